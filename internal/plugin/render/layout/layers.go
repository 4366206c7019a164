package layout

import (
	"math"
	"strconv"

	"github.com/d2lang/dagro"
)

const (
	// maxSpans bounds the layers that all links together cross. The time of a layered layout grows
	// steeply with it, and cannot be interrupted; at this bound it is a fraction of a second.
	maxSpans = 900
	// airyBoxes is the most boxes that fit a screen with room to spare between them.
	airyBoxes = 15
	// layerGap is the space between two layers, beside the labels of links.
	layerGap = 60
)

// layer arranges the part in layers with Dagre, and reports whether it could.
func (p *part) layer() bool {
	fans, boxes, links := p.fans()
	if spans(links) > maxSpans {
		return false
	}
	loops := map[*Box]float64{}
	for _, l := range p.loops {
		loops[l.From]++
	}
	gap := 16
	if len(p.boxes) <= airyBoxes {
		gap = 32
	}
	g := dagro.NewGraph(dagro.GraphOptions{Multigraph: true}).SetGraph(dagro.Attrs{"rankdir": "LR", "nodesep": gap, "edgesep": gap / 2, "ranksep": layerGap})
	names, nodes, edges := map[*Box]string{}, make([]dagro.Attrs, len(boxes)), make([]dagro.Attrs, len(links))
	for i, box := range boxes {
		names[box], nodes[i] = "n"+strconv.Itoa(i), dagro.Attrs{"width": box.Width, "height": box.Height + 2*loops[box]*loopHeight}
		g.SetNode(names[box], nodes[i])
	}
	for i, l := range links {
		edges[i] = dagro.Attrs{"width": max(l.labelRoom().Width, 1), "height": max(l.labelRoom().Height, 1), "labelpos": "c"}
		g.SetEdge(names[l.From], names[l.To], edges[i], "e"+strconv.Itoa(i))
	}
	if dagro.Layout(g) != nil {
		return false
	}
	for i, box := range boxes {
		box.Centre = position(nodes[i])
	}
	for i, l := range links {
		points, _ := edges[i]["points"].([]dagro.Point)
		if len(points) < 3 {
			return false
		}
		l.Label = position(edges[i])
		l.Curve = smooth(l.waypoints(points[1 : len(points)-1]))
	}
	for _, f := range fans {
		f.unfold()
	}
	return !math.IsNaN(p.scaleOnScreen())
}

func (l *Link) labelRoom() Size {
	if l.Crowded {
		return Size{}
	}
	return l.LabelSize
}

func position(attrs dagro.Attrs) Point {
	x, _ := attrs["x"].(float64)
	y, _ := attrs["y"].(float64)
	return Point{x, y}
}

// spans estimates how many layers the links cross, by putting each box before all that it leads to.
func spans(links []*Link) (total int) {
	targets := map[*Box][]*Box{}
	for _, l := range links {
		targets[l.From] = append(targets[l.From], l.To)
	}
	layers := map[*Box]int{}
	var layerOf func(*Box) int
	layerOf = func(box *Box) int {
		if _, seen := layers[box]; !seen {
			layers[box] = 0
			for _, target := range targets[box] {
				layers[box] = max(layers[box], layerOf(target)+1)
			}
		}
		return layers[box]
	}
	for _, l := range links {
		span := layerOf(l.From) - layerOf(l.To)
		total += max(span, -span, 1)
	}
	return total
}

// waypoints leads a link from the side of one box to the side of the other, and level under its label.
func (l *Link) waypoints(bends []dagro.Point) []Point {
	forward := math.Copysign(1, l.To.Centre.X-l.From.Centre.X)
	points := []Point{l.From.side(Point(bends[0]))}
	for _, bend := range bends {
		if point := Point(bend); point == l.Label && l.labelRoom().Width > 0 {
			run := Point{forward * l.LabelSize.Width / 4, 0}
			points = append(points, point.minus(run), point.plus(run))
		} else {
			points = append(points, point)
		}
	}
	return append(points, l.To.side(Point(bends[len(bends)-1])))
}

// side returns where a link from a point meets the box. Links from different heights meet it apart.
func (b *Box) side(from Point) Point {
	away := from.minus(b.Centre)
	return b.Centre.plus(Point{math.Copysign(b.Width/2, away.X), b.Height / 3 * math.Tanh(away.Y/80)})
}

// smooth returns a curve through points that is level at both ends and never overshoots.
func smooth(points []Point) []Point {
	slopes := make([]float64, len(points))
	for i := 1; i < len(points)-1; i++ {
		in, out := points[i].minus(points[i-1]), points[i+1].minus(points[i])
		if in.Y*out.Y > 0 {
			slopes[i] = 2 / (in.X/in.Y + out.X/out.Y)
		}
	}
	curve := []Point{points[0]}
	for i := 1; i < len(points); i++ {
		reach := (points[i].X - points[i-1].X) * 0.45
		curve = append(curve, points[i-1].plus(Point{reach, reach * slopes[i-1]}), points[i].minus(Point{reach, reach * slopes[i]}), points[i])
	}
	return curve
}
