package render

// Style is the look of a node: a pale fill, a strong outline of the same hue, and a mark whose
// shape tells tags apart where colour does not.
type Style struct {
	Fill string `json:"fill"`
	Line string `json:"line"`
	// Mark is an SVG path about 11 units wide, around the origin.
	Mark string `json:"mark"`
	// Dashed is for what is not a vertex that exists.
	Dashed bool `json:"dashed,omitempty"`
}

// The styles of nodes that have no tag.
var (
	Untagged = Style{Fill: "#f1f5f9", Line: "#94a3b8"}
	// Missing is for the end of an edge that is known to have no vertex.
	Missing = Style{Fill: "#ffffff", Line: "#dc2626", Dashed: true, Mark: "M-5-3.5l1.5-1.5 3.5 3.5 3.5-3.5 1.5 1.5-3.5 3.5 3.5 3.5-1.5 1.5-3.5-3.5-3.5 3.5-1.5-1.5 3.5-3.5z"}
	// Omitted is for a box that stands for vertices that are not drawn.
	Omitted = Style{Fill: "#ffffff", Line: "#64748b", Dashed: true, Mark: "M-6-1.5h3v3h-3zM-1.5-1.5h3v3h-3zM3-1.5h3v3h-3z"}
)

var (
	colours = []Style{
		{Fill: "#fef3c7", Line: "#d97706"}, {Fill: "#dbeafe", Line: "#2563eb"}, {Fill: "#dcfce7", Line: "#16a34a"}, {Fill: "#fce7f3", Line: "#db2777"},
		{Fill: "#ede9fe", Line: "#7c3aed"}, {Fill: "#cffafe", Line: "#0891b2"}, {Fill: "#ffedd5", Line: "#9a3412"}, {Fill: "#ecfccb", Line: "#65a30d"},
	}
	// There is one mark fewer than colours, so that a pair of them repeats only after 56 tags.
	marks = []string{
		"M-4.5-4.5h9v9h-9z",                                 // square
		"M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0z",              // circle
		"M0-5.5l6 10h-12z",                                  // triangle
		"M0-6l6 6-6 6-6-6z",                                 // diamond
		"M-2-5.5h4v3.5h3.5v4h-3.5v3.5h-4v-3.5h-3.5v-4h3.5z", // plus
		"M0 5.5l6-10h-12z",                                  // triangle, point down
		"M-5.5-4.5h11v3.5h-11zM-5.5 1h11v3.5h-11z",          // two bars
	}
)

// TagStyle returns the style of the nth tag, counted from 0.
func TagStyle(n int) Style {
	style := colours[n%len(colours)]
	style.Mark = marks[n%len(marks)]
	return style
}
