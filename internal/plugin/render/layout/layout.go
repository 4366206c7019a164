// Package layout decides where the boxes and arrows of a drawing go.
//
// Each connected part is arranged by itself: in layers from left to right where that can be read on
// a screen, and otherwise spread out so that neighbours are near each other.
package layout

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	// partGap is the space between connected parts, and around the whole.
	partGap = 28
	// The screen that a drawing should be readable on.
	screenWidth, screenHeight = 1000.0, 600.0
	screenAspect              = screenWidth / screenHeight
	// readableScale is the scale below which text takes an effort to read.
	readableScale = 0.5
	// layersWorth is how much smaller a drawing may be for being in layers, which show the direction of links.
	layersWorth = 1.5
	// labelledLinks is the most links in a part whose labels are more help than clutter.
	labelledLinks = 60
	// loopHeight is how far each further link from a box to itself rises.
	loopHeight = 24
)

// Point is a position. Y grows downwards.
type Point struct{ X, Y float64 }

func (p Point) plus(q Point) Point    { return Point{p.X + q.X, p.Y + q.Y} }
func (p Point) minus(q Point) Point   { return Point{p.X - q.X, p.Y - q.Y} }
func (p Point) times(f float64) Point { return Point{p.X * f, p.Y * f} }
func (p Point) length() float64       { return math.Sqrt(p.X*p.X + p.Y*p.Y) }

// Size is the extent of a rectangle.
type Size struct{ Width, Height float64 }

func (s Size) half() Point { return Point{s.Width / 2, s.Height / 2} }

// ScaleOnScreen returns the scale at which a drawing of this size fits a usual window.
func (s Size) ScaleOnScreen() float64 { return min(screenWidth/s.Width, screenHeight/s.Height) }

// Box is a rectangle to place.
type Box struct {
	Size
	// Centre is set by Arrange.
	Centre Point
}

// Link is an arrow from one box to another, or to the same one.
type Link struct {
	From, To  *Box
	LabelSize Size

	// Curve is set by Arrange: a start, and then three points for each cubic Bézier segment.
	Curve []Point
	// Label is set by Arrange to the centre of the label.
	Label Point
	// Crowded says that no room is kept for the label. Arrange sets it where there are many links.
	Crowded bool
}

// Tip returns where the curve ends, and its direction there in degrees, clockwise from the right.
func (l *Link) Tip() (Point, float64) {
	last := l.Curve[len(l.Curve)-4:]
	// An arrowhead has a length, so it follows the curve's last stretch and not its very end.
	const t = 0.85
	near := last[0].times((1 - t) * (1 - t) * (1 - t)).plus(last[1].times(3 * (1 - t) * (1 - t) * t)).
		plus(last[2].times(3 * (1 - t) * t * t)).plus(last[3].times(t * t * t))
	heading := last[3].minus(near)
	return last[3], math.Atan2(heading.Y, heading.X) * 180 / math.Pi
}

// Arrange places boxes so that none overlap, routes links, and returns the size of the whole.
// The same input always gives the same result.
func Arrange(ctx context.Context, boxes []*Box, links []*Link) (Size, error) {
	parts := connectedParts(boxes, links)
	for _, p := range parts {
		if err := p.arrange(ctx); err != nil {
			return Size{}, err
		}
	}
	return pack(parts), nil
}

// part is a connected graph.
type part struct {
	boxes []*Box
	index map[*Box]int
	// links join two boxes, and loops a box with itself.
	links, loops []*Link
}

func connectedParts(boxes []*Box, links []*Link) []*part {
	neighbours := map[*Box][]*Box{}
	for _, l := range links {
		neighbours[l.From] = append(neighbours[l.From], l.To)
		neighbours[l.To] = append(neighbours[l.To], l.From)
	}
	var parts []*part
	partOf := map[*Box]*part{}
	for _, box := range boxes {
		if partOf[box] == nil {
			p := &part{index: map[*Box]int{}}
			parts = append(parts, p)
			for queue := []*Box{box}; len(queue) > 0; queue = queue[1:] {
				if partOf[queue[0]] == nil {
					partOf[queue[0]] = p
					queue = append(queue, neighbours[queue[0]]...)
				}
			}
		}
		p := partOf[box]
		p.index[box] = len(p.boxes)
		p.boxes = append(p.boxes, box)
	}
	for _, l := range links {
		if p := partOf[l.From]; l.From == l.To {
			p.loops = append(p.loops, l)
		} else {
			p.links = append(p.links, l)
		}
	}
	return parts
}

func (p *part) arrange(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if len(p.boxes) > 1 {
		if err := p.layerOrSpread(ctx); err != nil {
			return err
		}
	}
	drawn := map[*Box]float64{}
	for _, l := range p.loops {
		drawn[l.From]++
		top, rise := l.From.Centre.minus(Point{0, l.From.Height / 2}), drawn[l.From]*loopHeight
		reach := 4 * rise / 3 // A curve gets three quarters of the way to its control points.
		l.Curve = []Point{top.plus(Point{-14, 0}), top.plus(Point{-14 - rise, -reach}), top.plus(Point{14 + rise, -reach}), top.plus(Point{14, 0})}
		l.Label = top.minus(Point{0, rise + l.LabelSize.Height/2 + 1})
	}
	return nil
}

// layerOrSpread prefers layers, unless spreading is much easier to read on a screen.
func (p *part) layerOrSpread(ctx context.Context) error {
	for _, l := range p.links {
		l.Crowded = l.Crowded || len(p.links) > labelledLinks
	}
	if !p.layer() {
		return p.spread(ctx)
	}
	layered := p.scaleOnScreen()
	if layered >= readableScale {
		return nil
	}
	restore := p.save()
	err := p.spread(ctx)
	if err == nil && p.scaleOnScreen() < layered*layersWorth {
		restore()
	}
	return err
}

// scaleOnScreen returns the scale at which the part fits the screen.
func (p *part) scaleOnScreen() float64 {
	_, size := p.bounds()
	return size.ScaleOnScreen()
}

// save returns a function that puts the boxes and links back where they are now.
func (p *part) save() (restore func()) {
	boxes, links := make([]Box, len(p.boxes)), make([]Link, len(p.links))
	for i, box := range p.boxes {
		boxes[i] = *box
	}
	for i, l := range p.links {
		links[i] = *l
	}
	return func() {
		for i, box := range p.boxes {
			*box = boxes[i]
		}
		for i, l := range p.links {
			*l = links[i]
		}
	}
}

// bounds returns the top left corner and the size of all that the part draws.
func (p *part) bounds() (Point, Size) {
	low, high := Point{math.Inf(1), math.Inf(1)}, Point{math.Inf(-1), math.Inf(-1)}
	cover := func(centre Point, size Size) {
		a, b := centre.minus(size.half()), centre.plus(size.half())
		low, high = Point{min(low.X, a.X), min(low.Y, a.Y)}, Point{max(high.X, b.X), max(high.Y, b.Y)}
	}
	for _, box := range p.boxes {
		cover(box.Centre, box.Size)
	}
	for _, l := range p.routed() {
		cover(l.Label, l.LabelSize)
		for _, point := range l.Curve {
			cover(point, Size{})
		}
	}
	return low, Size{high.X - low.X, high.Y - low.Y}
}

// routed returns the links and loops that have their curves.
func (p *part) routed() []*Link {
	return slices.DeleteFunc(slices.Concat(p.links, p.loops), func(l *Link) bool { return l.Curve == nil })
}

func (p *part) move(by Point) {
	for _, box := range p.boxes {
		box.Centre = box.Centre.plus(by)
	}
	for _, l := range p.routed() {
		l.Label = l.Label.plus(by)
		for i := range l.Curve {
			l.Curve[i] = l.Curve[i].plus(by)
		}
	}
}

// pack sets the parts out in rows, the largest first.
func pack(parts []*part) Size {
	slices.SortStableFunc(parts, func(a, b *part) int { return cmp.Compare(len(b.boxes), len(a.boxes)) })
	var area, rowWidth float64
	for _, p := range parts {
		_, size := p.bounds()
		area += (size.Width + partGap) * (size.Height + partGap)
		rowWidth = max(rowWidth, size.Width)
	}
	rowWidth = max(rowWidth, math.Sqrt(area*screenAspect))

	next, whole := Point{partGap, partGap}, Size{partGap, partGap}
	for _, p := range parts {
		corner, size := p.bounds()
		if next.X > partGap && next.X+size.Width > partGap+rowWidth {
			next = Point{partGap, whole.Height}
		}
		p.move(next.minus(corner))
		next.X += size.Width + partGap
		whole = Size{max(whole.Width, next.X), max(whole.Height, next.Y+size.Height+partGap)}
	}
	return whole
}
