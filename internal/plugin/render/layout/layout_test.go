package layout

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/asterism-graph/asterism/internal/must"
)

// randomGraph has hubs, cycles, loops, parallel links and boxes with no link.
func randomGraph(seed uint64, boxCount, linkCount int) (boxes []*Box, links []*Link) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range boxCount {
		boxes = append(boxes, &Box{Size: Size{60 + 200*random.Float64(), 40}})
	}
	for range linkCount {
		hub := int(float64(boxCount) * math.Pow(random.Float64(), 3))
		links = append(links, &Link{From: boxes[random.IntN(boxCount)], To: boxes[hub], LabelSize: Size{50, 12}})
	}
	return boxes, links
}

func TestBoxesNeverOverlapAndLinksMeetThem(t *testing.T) {
	onBorder := func(p Point, b *Box) bool {
		d := p.minus(b.Centre)
		return math.Abs(max(math.Abs(d.X)-b.Width/2, math.Abs(d.Y)-b.Height/2)) < 0.01
	}
	for seed, size := range [][2]int{{0, 0}, {1, 2}, {2, 6}, {5, 20}, {12, 14}, {30, 0}, {30, 45}, {60, 55}, {100, 80}, {300, 1200}} {
		boxes, links := randomGraph(uint64(seed), size[0], size[1])
		whole := must.Get(Arrange(t.Context(), boxes, links))
		for i, a := range boxes {
			low, high := a.Centre.minus(a.half()), a.Centre.plus(a.half())
			if inside := low.X >= 0 && low.Y >= 0 && high.X <= whole.Width && high.Y <= whole.Height; !inside {
				t.Fatalf("%v: box %v is outside %v", size, a, whole)
			}
			for _, b := range boxes[:i] {
				if d := a.Centre.minus(b.Centre); math.Abs(d.X) < (a.Width+b.Width)/2 && math.Abs(d.Y) < (a.Height+b.Height)/2 {
					t.Fatalf("%v: %v overlaps %v", size, a, b)
				}
			}
		}
		for _, l := range links {
			if len(l.Curve)%3 != 1 || !onBorder(l.Curve[0], l.From) || !onBorder(l.Curve[len(l.Curve)-1], l.To) {
				t.Fatalf("%v: the curve %v does not join %v and %v", size, l.Curve, l.From, l.To)
			}
		}
	}
}

func star(leaves int) (boxes []*Box, links []*Link) {
	boxes = []*Box{{Size: Size{120, 40}}}
	for range leaves {
		leaf := &Box{Size: Size{120, 40}}
		boxes, links = append(boxes, leaf), append(links, &Link{From: leaf, To: boxes[0]})
	}
	return boxes, links
}

func TestASmallGraphReadsFromLeftToRight(t *testing.T) {
	boxes, links := star(10)
	must.Get(Arrange(t.Context(), boxes, links))
	for _, l := range links {
		if l.From.Centre.X >= l.To.Centre.X {
			t.Errorf("%v is not left of %v", l.From, l.To)
		}
	}
}

func TestTheLinksOfAFanPassBetweenItsLeaves(t *testing.T) {
	boxes, links := star(41)
	for _, l := range links[20:] {
		l.From, l.To = l.To, l.From
	}
	if whole := must.Get(Arrange(t.Context(), boxes, links)); whole.Height > 20*40 {
		t.Errorf("the drawing is %v, as tall as one column", whole)
	}
	for _, l := range links {
		start, end := l.Curve[0], l.Curve[len(l.Curve)-1]
		if start.X != l.From.Centre.X+l.From.Width/2 || end.X != l.To.Centre.X-l.To.Width/2 {
			t.Errorf("the curve %v does not lead rightwards from %v to %v", l.Curve, l.From, l.To)
		}
		for _, box := range boxes {
			for _, point := range l.Curve {
				if d := point.minus(box.Centre); math.Abs(d.X) < box.Width/2 && math.Abs(d.Y) < box.Height/2 {
					t.Errorf("the curve %v crosses %v", l.Curve, box)
				}
			}
		}
	}
}

func TestTheLinksOfALongChainShowBesideTheirLabels(t *testing.T) {
	boxes, links := star(12)
	for i, l := range links {
		l.From, l.To, l.LabelSize = boxes[i], boxes[i+1], Size{60, 12}
	}
	must.Get(Arrange(t.Context(), boxes, links))
	for _, l := range links {
		if length := l.Curve[len(l.Curve)-1].minus(l.Curve[0]).length(); length <= l.LabelSize.Width {
			t.Errorf("a link is %.0f long", length)
		}
	}
}

func TestAHubIsNotOneTallColumn(t *testing.T) {
	boxes, links := star(200)
	if whole := must.Get(Arrange(t.Context(), boxes, links)); whole.Height > whole.Width {
		t.Errorf("the drawing is %v", whole)
	}
}

func TestALayoutCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	boxes, links := star(200)
	if _, err := Arrange(ctx, boxes, links); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
