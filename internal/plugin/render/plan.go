package render

import (
	"context"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/internal/plugin/render/layout"
)

const (
	// easyScale is the scale on a screen down to which a drawing is easy to read.
	easyScale = 0.65
	// maxCompactNodes is the most nodes that a screen can show legibly, however they are drawn.
	maxCompactNodes = 100
	// maxLineWidth is the pixels of the longest name that a compact drawing keeps on one line.
	maxLineWidth = 110
)

// plan says where the nodes and links of a picture go, in their order.
type plan struct {
	// names has the lines of each node's name.
	names [][]string
	boxes []*layout.Box
	links []*layout.Link
	size  layout.Size
}

// bestPlan draws a picture compactly if that is what makes it legible on a screen.
func (p *Picture) bestPlan(ctx context.Context) (plan, error) {
	plain, err := p.plan(ctx, false)
	if err != nil || plain.size.ScaleOnScreen() >= easyScale || len(p.Nodes) > maxCompactNodes {
		return plain, err
	}
	compact, err := p.plan(ctx, true)
	if err != nil || compact.size.ScaleOnScreen() > plain.size.ScaleOnScreen() {
		return compact, err
	}
	return plain, nil
}

// plan lays the picture out. A compact one breaks long names, and keeps no room for labels that are all the same.
func (p *Picture) plan(ctx context.Context, isCompact bool) (out plan, err error) {
	for i, name := range p.shortNames() {
		lines := []string{elide(name)}
		if isCompact {
			lines = breakName(lines[0])
		}
		width := textWidth(p.Nodes[i].Caption, captionSize)
		for _, line := range lines {
			width = max(width, textWidth(line, nameSize))
		}
		size := layout.Size{Width: p.Nodes[i].indent() + width + nodePadding, Height: float64(nodeHeight + (len(lines)-1)*lineHeight)}
		out.names, out.boxes = append(out.names, lines), append(out.boxes, &layout.Box{Size: size})
	}
	isUnlabelled := isCompact && !slices.ContainsFunc(p.Links, func(l *Link) bool { return l.Label != p.Links[0].Label })
	for _, l := range p.Links {
		size := layout.Size{Width: textWidth(l.Label, labelSize) + 6, Height: labelSize + 2}
		out.links = append(out.links, &layout.Link{From: out.boxes[l.From.index], To: out.boxes[l.To.index], LabelSize: size, Crowded: isUnlabelled})
	}
	out.size, err = layout.Arrange(ctx, out.boxes, out.links)
	return out, err
}

// breakName splits a long name in two, after the punctuation that is nearest to its middle.
func breakName(name string) []string {
	lines, width := []string{name}, textWidth(name, nameSize)
	if width <= maxLineWidth {
		return lines
	}
	for i, r := range name {
		if !strings.ContainsRune("-_./:@", r) {
			continue
		}
		if wider := max(textWidth(name[:i+1], nameSize), textWidth(name[i+1:], nameSize)); wider < width {
			lines, width = []string{name[:i+1], name[i+1:]}, wider
		}
	}
	return lines
}
