package layout

import (
	"math"
	"slices"
)

const (
	// minFan is the fewest leaves that are too many for one column.
	minFan = 9
	// laneGap is the space between two boxes of a fan, through which a link passes.
	laneGap = 14
)

// fan is many leaves of one hub, all linked in the same direction. They stand in two columns, and the
// links of the outer pass between the boxes of the inner. Dagre would give them one tall column, so it
// sees only the frame around them and one link for all.
type fan struct {
	hub    *Box
	leaves []*Box
	links  []*Link

	frame *Box
	trunk *Link
	// widths are those of the labels, the inner column and the outer column.
	widths [3]float64
	// step is the distance from one link down to the next.
	step float64
}

// fans returns the fans of the part, and its boxes and links with a frame and a trunk in place of each.
func (p *part) fans() (fans []*fan, boxes []*Box, links []*Link) {
	degree := map[*Box]int{}
	for _, l := range slices.Concat(p.links, p.loops) {
		degree[l.From]++
		degree[l.To]++
	}
	// The key is a link without its leaf.
	groups := map[[2]*Box]*fan{}
	for _, l := range p.links {
		key, hub, leaf := [2]*Box{l.From, nil}, l.From, l.To
		if degree[leaf] > 1 {
			key, hub, leaf = [2]*Box{nil, l.To}, l.To, l.From
		}
		if degree[leaf] > 1 {
			continue
		}
		if groups[key] == nil {
			groups[key] = &fan{hub: hub}
			fans = append(fans, groups[key])
		}
		f := groups[key]
		f.leaves, f.links = append(f.leaves, leaf), append(f.links, l)
	}
	fans = slices.DeleteFunc(fans, func(f *fan) bool { return len(f.leaves) < minFan })
	inFan := map[*Box]bool{}
	for _, f := range fans {
		f.measure()
		for _, leaf := range f.leaves {
			inFan[leaf] = true
		}
		boxes, links = append(boxes, f.frame), append(links, f.trunk)
	}
	return fans,
		slices.DeleteFunc(slices.Concat(p.boxes, boxes), func(b *Box) bool { return inFan[b] }),
		slices.DeleteFunc(slices.Concat(p.links, links), func(l *Link) bool { return inFan[l.From] || inFan[l.To] })
}

func (f *fan) measure() {
	for i, leaf := range f.leaves {
		f.widths[0] = max(f.widths[0], f.links[i].labelRoom().Width+2*laneGap)
		f.widths[1+i%2] = max(f.widths[1+i%2], leaf.Width+laneGap)
		f.step = max(f.step, (leaf.Height+laneGap)/2)
	}
	f.frame = &Box{Size: Size{f.widths[0] + f.widths[1] + f.widths[2] - laneGap, float64(len(f.leaves)+1)*f.step - laneGap}}
	// The trunk's label keeps room for the links to bend towards the hub.
	f.trunk = &Link{From: f.frame, To: f.hub, LabelSize: Size{Width: min(f.frame.Height/8, 120)}}
	if f.links[0].From == f.hub {
		f.trunk.From, f.trunk.To = f.hub, f.frame
	}
}

// unfold places the leaves and their links, once the frame and the trunk have their places.
func (f *fan) unfold() {
	outwards := math.Copysign(1, f.frame.Centre.X-f.hub.Centre.X)
	// The frame's layer may be wider than it, so the links run level until they have left that.
	bend := f.trunk.Label.X + outwards*(f.trunk.LabelSize.Width+layerGap)/2
	edge := f.frame.Centre.X - outwards*f.frame.Width/2
	for i, l := range f.links {
		leaf, y := f.leaves[i], f.frame.Centre.Y+(float64(i)-float64(len(f.links)-1)/2)*f.step
		depth := f.widths[0] + float64(i%2)*f.widths[1]
		leaf.Centre, l.Label = Point{edge + outwards*(depth+leaf.Width/2), y}, Point{edge + outwards*f.widths[0]/2, y}
		points := []Point{f.hub.side(Point{bend, y}), {bend, y}, {edge + outwards*depth, y}}
		if l.From == leaf {
			slices.Reverse(points)
		}
		l.Curve = smooth(points)
	}
}
