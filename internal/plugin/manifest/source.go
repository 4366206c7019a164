package manifest

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"
	kubeyaml "sigs.k8s.io/yaml"
)

// source is a resource as its author wrote it.
type source struct {
	root *yaml.Node
	// linesBefore counts the lines of the file above the document, within which the nodes count.
	linesBefore int
	// text is the document, if it is one of its own, and reparse stands in for root after withoutTree.
	text    []byte
	reparse func() *yaml.Node
}

// withoutTree returns a source that parses its text again if it is ever needed. A tree takes twenty
// times the memory of its text, and most documents have no problem to point at.
func (s source) withoutTree() source {
	text := s.text
	if text == nil {
		return s
	}
	return source{linesBefore: s.linesBefore, reparse: sync.OnceValue(func() *yaml.Node {
		var tree yaml.Node
		_ = yaml.Unmarshal(text, &tree) // It has parsed before.
		return tree.Content[0]
	})}
}

// unknownSource has every field on the first line.
func unknownSource() source { return source{root: &yaml.Node{Line: 1}} }

// lineOf returns the line of a field or, if that is missing, of the nearest one around it.
func (s source) lineOf(field string) int {
	line, _, _ := s.find(field)
	return s.linesBefore + line
}

// find follows a path such as spec.edges[3].dst as far as it goes.
func (s source) find(path string) (line int, node *yaml.Node, isExact bool) {
	if node = s.root; node == nil {
		node = s.reparse()
	}
	line = node.Line
	for path != "" {
		next, rest := step(node, path)
		if next.value == nil {
			return line, node, false
		}
		line, node, path = next.key.Line, next.value, rest
	}
	return line, node, true
}

// step returns the child that path starts with, if there is one, and the rest of the path.
// Keys may contain dots, so it matches the keys that are there instead of splitting the path.
func step(node *yaml.Node, path string) (next pair, rest string) {
	if node.Kind == yaml.SequenceNode {
		index, after, _ := strings.Cut(strings.TrimPrefix(path, "["), "]")
		if i, err := strconv.Atoi(index); err == nil && i >= 0 && i < len(node.Content) {
			return pair{key: node.Content[i], value: resolve(node.Content[i])}, after
		}
		return pair{}, ""
	}
	for _, child := range children(node) {
		after, ok := strings.CutPrefix(strings.TrimPrefix(path, "."), child.name)
		if ok && (after == "" || after[0] == '.' || after[0] == '[') && len(child.name) >= len(next.name) {
			next, rest = child, after
		}
	}
	return next, rest
}

// pair is an entry of a mapping, or an item of a sequence with itself for a key.
type pair struct {
	// name is the key as kubectl reads it, or [index].
	name       string
	key, value *yaml.Node
	isMerged   bool
}

// children returns what a node holds, with aliases and merges resolved. Of equal names, the last counts.
func children(node *yaml.Node) []pair {
	var pairs []pair
	if node.Kind == yaml.SequenceNode {
		for i, item := range node.Content {
			pairs = append(pairs, pair{name: "[" + strconv.Itoa(i) + "]", key: item, value: resolve(item)})
		}
		return pairs
	}
	for entry := range slices.Chunk(node.Content, 2) {
		key, value := resolve(entry[0]), resolve(entry[1])
		if key.Tag != "!!merge" {
			name, _ := reading(key)
			pairs = append(pairs, pair{name: name, key: entry[0], value: value})
			continue
		}
		merged := []*yaml.Node{value}
		if value.Kind == yaml.SequenceNode {
			merged = value.Content
		}
		for _, mapping := range slices.Backward(merged) {
			for _, p := range children(resolve(mapping)) {
				p.isMerged = true
				pairs = append(pairs, p)
			}
		}
	}
	return pairs
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isPlain(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Style == 0 }

var (
	wordOrNumber = regexp.MustCompile(`^(?i:y|n|yes|no|on|off|true|false|[-+.\d][-+.\w]*)$`)
	leadingZero  = regexp.MustCompile(`^[-+]?0[\d_]+$`)
)

// mayBeMisread only spares the parser most of the scalars; reading decides.
func mayBeMisread(text string) bool {
	isShortWord := len(text) <= len("false") && strings.IndexAny(text, "yYnNoOtTfF") == 0
	return (isShortWord || text != "" && strings.IndexByte("-+.0123456789", text[0]) >= 0) && wordOrNumber.MatchString(text)
}

func isPlainInteger(text string) bool {
	digits := strings.TrimPrefix(text, "-")
	return text == "0" || digits != "" && digits[0] != '0' && len(digits) <= 18 && strings.Trim(digits, "0123456789") == ""
}

// reading returns what kubectl makes of a scalar, and whether that is spelt other than in the file.
func reading(node *yaml.Node) (text string, differs bool) {
	if !isPlain(node) || node.Value == "true" || node.Value == "false" || isPlainInteger(node.Value) || !mayBeMisread(node.Value) {
		return node.Value, false
	}
	asJSON, err := kubeyaml.YAMLToJSON([]byte(node.Value))
	if err != nil || asJSON[0] == '"' || asJSON[0] == '[' {
		return node.Value, false
	}
	return string(asJSON), string(asJSON) != node.Value
}

// spelling returns a note for a field whose value reaches the cluster other than it was written.
func (s source) spelling(field string) string {
	if _, node, isExact := s.find(field); isExact {
		if text, differs := reading(node); differs {
			return fmt.Sprintf(" (the file says %s, which is %s unless it is in quotes)", node.Value, text)
		}
	}
	return ""
}

// sourceProblems finds what no cluster can report, because it is lost before the resource gets there.
func (r *Resource) sourceProblems() []Problem {
	if r.isBuilt {
		return r.builtProblems()
	}
	var problems []Problem
	var walk func(path string, node *yaml.Node)
	walk = func(path string, node *yaml.Node) {
		if isUnremarkable(node) {
			return
		}
		seen := map[string]*yaml.Node{}
		for _, child := range children(node) {
			field := strings.TrimPrefix(path+"."+child.name, ".")
			if node.Kind == yaml.SequenceNode {
				field = path + child.name
			} else if _, differs := reading(child.key); differs {
				problems = append(problems, r.problem(Error, field, "YAML reads the key %s as %q; put it in quotes", child.key.Value, child.name))
			}
			if first := seen[child.name]; first != nil && !child.isMerged {
				problems = append(problems, r.problem(Error, field, "line %d has this key too, and only the last counts; remove one", r.source.linesBefore+first.Line))
			} else if !child.isMerged {
				seen[child.name] = child.key
			}
			if severity, message := judgeScalar(field, child.value); message != "" {
				problems = append(problems, r.problem(severity, field, "%s", message))
			}
			if isBareDate(child.value) && strings.HasPrefix(field, "spec.") {
				r.bareDates = append(r.bareDates, field)
			}
			if field != "status" {
				walk(field, child.value)
			}
		}
	}
	walk("", r.source.root)
	return problems
}

var (
	tagField      = regexp.MustCompile(`^spec(\.vertices\[\d+\])?\.tags\.[^.]+$`)
	propertyField = regexp.MustCompile(`^spec((\.vertices\[\d+\])?\.tags\.[^.]+|(\.edges\[\d+\])?\.properties)\.[^.]+$`)
)

// judgeScalar leaves alone a spelling such as 1.10, which is harmless in a number. Where a string
// is due, the type check fails, and quotes the spelling.
func judgeScalar(field string, node *yaml.Node) (Severity, string) {
	text, differs := reading(node)
	switch isNull := node.Tag == "!!null"; {
	case isNull && tagField.MatchString(field):
		return Error, "a tag without a value is dropped on its way to the cluster; write {} for no properties"
	case isNull && propertyField.MatchString(field):
		return Warning, `client-side apply drops a null, and the property then takes its default; write {expr: "NULL"}, or leave it out`
	case isPlain(node) && strings.HasPrefix(field, "spec.") && isBeyondFloats(node.Value):
		return Warning, fmt.Sprintf(`an edit with client-side apply rounds %s; apply server-side, or put a VID in quotes and write a value as {expr: "%[1]s"}`, node.Value)
	case !differs:
		return "", ""
	case leadingZero.MatchString(node.Value):
		if decimal, err := strconv.ParseInt(node.Value, 10, 64); err != nil || strconv.FormatInt(decimal, 10) != text {
			return Error, fmt.Sprintf("YAML reads %s as the octal number %s; put it in quotes if it is text, or drop the leading zero", node.Value, text)
		}
		return Warning, fmt.Sprintf("YAML reads %s as the number %s; put it in quotes if it is text, or drop the leading zero", node.Value, text)
	case (text == "true" || text == "false") && !strings.EqualFold(text, node.Value):
		return Warning, fmt.Sprintf("kubectl reads %s as %s, but other tools as text; write %[2]s, or put it in quotes", node.Value, text)
	}
	return "", ""
}

// isBeyondFloats reports whether text is an integer that a float64 cannot tell from its neighbours.
func isBeyondFloats(text string) bool {
	n, err := strconv.ParseInt(text, 10, 64)
	return err == nil && (n >= 1<<53 || n <= -1<<53)
}
