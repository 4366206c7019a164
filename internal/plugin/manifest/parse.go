package manifest

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
	kubejson "k8s.io/apimachinery/pkg/util/json"
	kubeyaml "sigs.k8s.io/yaml"
)

// document is one object, read twice: as kubectl reads it, and as a tree that knows its lines.
type document struct {
	source
	content map[string]any
	// isBuilt says that Kustomize made the content, from source and patches.
	isBuilt bool
	patches []layer
}

// items returns the objects of a List, if the document is one.
func (d document) items() (items []document, isList bool) {
	list, hasItems := d.content["items"].([]any)
	if kind, _ := d.content["kind"].(string); !hasItems || !strings.HasSuffix(kind, "List") {
		return nil, false
	}
	for i, item := range list {
		if content, ok := item.(map[string]any); ok {
			_, node, _ := d.find("items[" + strconv.Itoa(i) + "]")
			items = append(items, document{source: source{root: node, linesBefore: d.linesBefore}, content: content})
		}
	}
	return items, true
}

// parse returns the objects in text. A document that does not parse goes to fail, and spoils no other.
func parse(text []byte, fail func(line int, message string)) (docs []document) {
	parseEach(text, fail, func(doc document) { docs = append(docs, doc) })
	return docs
}

// parseEach is parse for a caller that does not keep the trees, which are large.
func parseEach(text []byte, fail func(line int, message string), visit func(document)) {
	if docs, ok := parseJSON(text); ok {
		for _, doc := range docs {
			visit(doc)
		}
		return
	}
	start, end, linesBefore, line := 0, 0, 0, 0
	flush := func() {
		if doc, at, err := parseYAML(text[start:end], linesBefore); err != nil {
			fail(linesBefore+at, err.Error())
		} else if doc.content != nil {
			visit(doc)
		}
	}
	// kubectl splits by lines before it parses, so an anchor never reaches into the next document.
	for next := range bytes.Lines(text) {
		line++
		if rest, isSeparator := bytes.CutPrefix(next, []byte("---")); isSeparator {
			if rest = bytes.TrimSpace(rest); len(rest) > 0 && rest[0] != '#' {
				fail(line, "kubectl allows only a comment after ---; move the rest to the next line")
			}
			flush()
			start, linesBefore = end+len(next), line
		}
		end += len(next)
	}
	flush()
}

// parseJSON reads a stream of JSON objects. Like kubectl, it leaves to YAML whatever is not that.
func parseJSON(text []byte) (docs []document, ok bool) {
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		return nil, false
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	for counted, linesBefore := 0, 0; ; {
		var raw json.RawMessage
		if err := decoder.Decode(&raw); err != nil {
			return docs, errors.Is(err, io.EOF)
		}
		start := int(decoder.InputOffset()) - len(raw)
		counted, linesBefore = start, linesBefore+bytes.Count(text[counted:start], []byte("\n"))
		doc := document{source: source{root: &yaml.Node{Line: 1}, linesBefore: linesBefore}}
		if kubejson.Unmarshal(raw, &doc.content) != nil {
			return nil, false
		}
		// YAML lacks a few of JSON's escapes. Then every problem has the object's first line.
		var tree yaml.Node
		if yaml.Unmarshal(raw, &tree) == nil {
			doc.root = tree.Content[0]
		}
		docs = append(docs, doc)
	}
}

// parseYAML reads one document. With an error comes its line within text.
func parseYAML(text []byte, linesBefore int) (doc document, line int, err error) {
	var tree yaml.Node
	if err := yaml.Unmarshal(text, &tree); err != nil {
		return syntaxError(err, text)
	}
	if len(tree.Content) == 0 {
		return document{}, 0, nil
	}
	doc.source = source{root: tree.Content[0], linesBefore: linesBefore, text: text}
	if content, ok := contentOf(doc.root); ok && doc.root.Kind == yaml.MappingNode {
		doc.content = content.(map[string]any)
		return doc, doc.root.Line, nil
	}
	asJSON, err := kubeyaml.YAMLToJSON(text)
	if err != nil {
		if node := findNonFinite(doc.root); node != nil {
			return document{}, node.Line, errors.New("JSON has no " + node.Value + ", so kubectl cannot send it; put it in quotes if it is text")
		}
		return syntaxError(err, text)
	}
	if doc.root.Kind == yaml.SequenceNode && bytes.Contains(asJSON, []byte(`"apiVersion":`)) {
		return document{}, doc.root.Line, errors.New("kubectl cannot read a bare list of resources; separate them with --- instead")
	}
	if doc.root.Kind == yaml.MappingNode {
		err = kubejson.Unmarshal(asJSON, &doc.content)
	}
	return doc, doc.root.Line, err
}

// Both YAML libraries give the line only in the text of the error.
var errorPrefix = regexp.MustCompile(`^(?:yaml: )?(?:line (\d+): )?`)

func syntaxError(err error, text []byte) (document, int, error) {
	match := errorPrefix.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(match[1])
	message := "this is not valid YAML: " + err.Error()[len(match[0]):]
	if strings.Contains(message, "cannot start any token") {
		message += "; indent with spaces, not tabs, and put a value that starts with @, % or ` in quotes"
	} else if bytes.ContainsRune(text, '\u00a0') {
		message += "; the document has a no-break space, which is no space to YAML, so replace that"
	}
	return document{}, max(line, 1), errors.New(message)
}

func findNonFinite(node *yaml.Node) *yaml.Node {
	if word := strings.ToLower(strings.TrimLeft(node.Value, "+-")); isPlain(node) && (word == ".inf" || word == ".nan") {
		return node
	}
	for _, child := range node.Content {
		if found := findNonFinite(child); found != nil {
			return found
		}
	}
	return nil
}
