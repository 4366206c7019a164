package value

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

func (Null) String() string     { return "__NULL__" }
func (b Bool) String() string   { return strconv.FormatBool(bool(b)) }
func (i Int) String() string    { return strconv.FormatInt(int64(i), 10) }
func (s String) String() string { return `"` + string(s) + `"` }

func (f Float) String() string {
	s := strconv.FormatFloat(float64(f), 'g', -1, 64)
	if math.IsInf(float64(f), 0) || math.IsNaN(float64(f)) || strings.ContainsAny(s, ".e") {
		return s
	}
	return s + ".0"
}

func (d Date) String() string     { return DateToGo(d).Format(time.DateOnly) }
func (t Time) String() string     { return time.UnixMicro(int64(t)).UTC().Format("15:04:05.000000") }
func (t DateTime) String() string { return DateTimeToGo(t).Format("2006-01-02T15:04:05.000000") }

func (d Duration) String() string {
	d = NewDuration(d.Months, d.Seconds, d.Microseconds)
	seconds, micros := strconv.FormatInt(d.Seconds, 10), d.Microseconds
	if micros < 0 {
		seconds, micros = "-"+strings.TrimPrefix(seconds, "-"), -micros
	}
	return fmt.Sprintf("P%dMT%s.%06d000S", d.Months, seconds, micros)
}

func (l List) String() string { return "[" + join(l) + "]" }
func (s Set) String() string  { return "{" + join(s) + "}" }

func join(items []Value) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = item.String()
	}
	return strings.Join(texts, ", ")
}

func (m Map) String() string {
	entries := make([]string, 0, len(m))
	for _, name := range slices.Sorted(maps.Keys(m)) {
		entries = append(entries, name+": "+m[name].String())
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

func (v *Vertex) String() string {
	var b strings.Builder
	b.WriteString("(" + v.VID.String())
	for _, tag := range slices.Sorted(maps.Keys(v.Tags)) {
		b.WriteString(" :" + tag + v.Tags[tag].String())
	}
	return b.String() + ")"
}

func (e *Edge) String() string {
	return fmt.Sprintf("[:%s %s->%s @%d %s]", e.Type, e.Src, e.Dst, e.Rank, e.Properties)
}

func (p *Path) String() string {
	var b strings.Builder
	b.WriteString("<")
	for i, v := range p.Vertices {
		b.WriteString(v.String())
		if i == len(p.Edges) {
			break
		}
		e, arrow := p.Edges[i], "-[:%s@%d %s]->"
		if e.Src != v.VID {
			arrow = "<-[:%s@%d %s]-"
		}
		fmt.Fprintf(&b, arrow, e.Type, e.Rank, e.Properties)
	}
	return b.String() + ">"
}
