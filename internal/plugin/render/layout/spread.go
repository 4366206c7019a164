package layout

import (
	"context"
	"math"
	"math/rand/v2"
)

const (
	// stressRounds is how often each pair of boxes is moved towards its ideal distance.
	stressRounds = 20
	// roomPerBox is the area of a drawing, as a multiple of what its boxes cover.
	roomPerBox = 3.2
	// boxGap is the least space between two boxes.
	boxGap = 14
	// parallelGap is the space between two links that join the same boxes.
	parallelGap = 22
)

// spread arranges the part so that the distance between two boxes follows the number of links
// between them: it minimises stress by stochastic gradient descent.
func (p *part) spread(ctx context.Context) error {
	random := rand.New(rand.NewPCG(1, 2))
	at := make([]Point, len(p.boxes))
	for i := range at {
		at[i] = Point{random.Float64(), random.Float64()}
	}
	pairs, diameter := p.distances()
	random.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
	const lastStep = 0.1
	firstStep := diameter * diameter
	for round := range stressRounds {
		if err := ctx.Err(); err != nil {
			return err
		}
		step := firstStep * math.Pow(lastStep/firstStep, float64(round)/(stressRounds-1))
		for _, pair := range pairs {
			apart := at[pair.a].minus(at[pair.b])
			length := max(apart.length(), 1e-9)
			move := apart.times(min(step/(pair.hops*pair.hops), 1) * (length - pair.hops) / (2 * length))
			at[pair.a], at[pair.b] = at[pair.a].minus(move), at[pair.b].plus(move)
		}
	}
	p.scale(at)
	if err := p.separate(ctx); err != nil {
		return err
	}
	p.joinDirectly()
	return nil
}

// pair is two boxes, by index, and the fewest links between them.
type pair struct {
	a, b int32
	hops float64
}

func (p *part) distances() (pairs []pair, diameter float64) {
	neighbours := make([][]int, len(p.boxes))
	for _, l := range p.links {
		a, b := p.index[l.From], p.index[l.To]
		neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
	}
	for start := range p.boxes {
		hops := make([]float64, len(p.boxes))
		for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
			for _, next := range neighbours[queue[0]] {
				if next == start || hops[next] > 0 {
					continue
				}
				hops[next] = hops[queue[0]] + 1
				diameter = max(diameter, hops[next])
				queue = append(queue, next)
				if next > start {
					pairs = append(pairs, pair{int32(start), int32(next), hops[next]})
				}
			}
		}
	}
	return pairs, diameter
}

// scale turns positions so that their long axis is level, and gives them the room that the boxes need.
func (p *part) scale(at []Point) {
	n := float64(len(at))
	var mean Point
	for _, point := range at {
		mean = mean.plus(point.times(1 / n))
	}
	var xx, xy, yy, area, widest float64
	for i, point := range at {
		d := point.minus(mean)
		xx, xy, yy = xx+d.X*d.X/n, xy+d.X*d.Y/n, yy+d.Y*d.Y/n
		area += p.boxes[i].Width * p.boxes[i].Height
		widest = max(widest, p.boxes[i].Width)
	}
	sin, cos := math.Sincos(-math.Atan2(2*xy, xx-yy) / 2)
	// Points that fill a disc evenly have this area. A long chain needs more: room for each link.
	covered := 2 * math.Pi * (xx + yy)
	unit := max(math.Sqrt(roomPerBox*area/covered), widest/2)
	stretch := math.Sqrt(screenAspect)
	if len(p.links) <= labelledLinks { // Few links are meant to be followed, so the average one shows beside its label.
		var reach float64
		for _, l := range p.links {
			reach += (l.From.Width+l.To.Width)/2 + l.labelRoom().Width + layerGap/2
		}
		unit = max(unit, reach/float64(len(p.links))/stretch)
	}
	for i, point := range at {
		d := point.minus(mean).times(unit)
		p.boxes[i].Centre = Point{(d.X*cos - d.Y*sin) * stretch, (d.X*sin + d.Y*cos) / stretch}
	}
}

// separate pushes boxes apart until none overlap. Where pushing does not get there, the whole grows.
func (p *part) separate(ctx context.Context) error {
	for round := 1; ctx.Err() == nil; round++ {
		overlapped := false
		for i, a := range p.boxes {
			for _, b := range p.boxes[:i] {
				apart := a.Centre.minus(b.Centre)
				x, y := (a.Width+b.Width)/2+boxGap-math.Abs(apart.X), (a.Height+b.Height)/2+boxGap-math.Abs(apart.Y)
				if x <= 0 || y <= 0 {
					continue
				}
				overlapped = true
				push := Point{0, math.Copysign(y/2+1, apart.Y)}
				if x < 2*y { // Boxes are wide, and would otherwise pile up into columns.
					push = Point{math.Copysign(x/2+1, apart.X), 0}
				}
				a.Centre, b.Centre = a.Centre.plus(push), b.Centre.minus(push)
			}
		}
		if !overlapped {
			break
		}
		if round%10 == 0 {
			for _, box := range p.boxes {
				box.Centre = box.Centre.times(1.03)
			}
		}
	}
	return ctx.Err()
}

// joinDirectly draws each link straight, or as an arc if another joins the same two boxes.
func (p *part) joinDirectly() {
	ends := func(l *Link) [2]int {
		a, b := p.index[l.From], p.index[l.To]
		return [2]int{min(a, b), max(a, b)}
	}
	parallel, drawn := map[[2]int]float64{}, map[[2]int]float64{}
	for _, l := range p.links {
		parallel[ends(l)]++
	}
	for _, l := range p.links {
		key := ends(l)
		along := p.boxes[key[1]].Centre.minus(p.boxes[key[0]].Centre)
		aside := Point{-along.Y, along.X}.times((drawn[key] - (parallel[key]-1)/2) * parallelGap / along.length())
		drawn[key]++
		start, end := l.From.border(l.To.Centre.plus(aside)), l.To.border(l.From.Centre.plus(aside))
		third := end.minus(start).times(1.0 / 3)
		l.Curve = []Point{start, start.plus(third).plus(aside), end.minus(third).plus(aside), end}
		l.Label = start.plus(end).times(0.5).plus(aside.times(0.75))
	}
}

// border returns where the line from the centre of the box towards a point leaves the box.
func (b *Box) border(towards Point) Point {
	d := towards.minus(b.Centre)
	return b.Centre.plus(d.times(min(b.Width/2/math.Abs(d.X), b.Height/2/math.Abs(d.Y))))
}
