package manifest

import (
	"strconv"

	"go.yaml.in/yaml/v3"
	kubejson "k8s.io/apimachinery/pkg/util/json"
	kubeyaml "sigs.k8s.io/yaml"
)

// contentOf returns what kubectl makes of a tree, which saves parsing its text again as kubectl does.
// ok is false for the rare parts of YAML, such as aliases and keys that are not text.
func contentOf(node *yaml.Node) (content any, ok bool) {
	switch {
	case node.Style&yaml.TaggedStyle != 0:
		return nil, false
	case node.Kind == yaml.ScalarNode:
		return scalarOf(node)
	case node.Kind == yaml.SequenceNode:
		list := make([]any, len(node.Content))
		for i, item := range node.Content {
			if list[i], ok = contentOf(item); !ok {
				return nil, false
			}
		}
		return list, true
	case node.Kind == yaml.MappingNode:
		object := make(map[string]any, len(node.Content)/2)
		for i := 0; i < len(node.Content); i += 2 {
			key := node.Content[i]
			if !isString(key) {
				return nil, false
			}
			if object[key.Value], ok = contentOf(node.Content[i+1]); !ok {
				return nil, false
			}
		}
		return object, true
	}
	return nil, false
}

// isString reports whether node is a string to every version of YAML.
func isString(node *yaml.Node) bool {
	return node.Kind == yaml.ScalarNode && node.Tag == "!!str" && node.Style&yaml.TaggedStyle == 0 && (!isPlain(node) || !mayBeMisread(node.Value))
}

func scalarOf(node *yaml.Node) (content any, ok bool) {
	switch text := node.Value; {
	case isString(node), node.Tag == "!!timestamp":
		return text, true
	case node.Tag == "!!null":
		return nil, true
	case text == "true" || text == "false":
		return text == "true", true
	case isPlainInteger(text):
		n, err := strconv.ParseInt(text, 10, 64)
		return n, err == nil
	case mayBeMisread(text):
		var object map[string]any
		asJSON, err := kubeyaml.YAMLToJSON([]byte("v: " + text))
		if err != nil || kubejson.Unmarshal(asJSON, &object) != nil {
			return nil, false
		}
		return object["v"], true
	}
	return nil, false
}

// isUnremarkable reports whether every reader takes a tree as it is written, so that sourceProblems
// need not name each of its fields.
func isUnremarkable(node *yaml.Node) bool {
	const fewKeys = 16
	switch node.Kind {
	case yaml.ScalarNode:
		return isString(node) || node.Value == "true" || node.Value == "false" || isPlainInteger(node.Value) && !isBeyondFloats(node.Value)
	case yaml.MappingNode:
		for i := 0; i < len(node.Content); i += 2 {
			for j := 0; j < i; j += 2 {
				if i > 2*fewKeys || node.Content[i].Value == node.Content[j].Value {
					return false
				}
			}
		}
	case yaml.SequenceNode:
	default:
		return false
	}
	for _, child := range node.Content {
		if !isUnremarkable(child) {
			return false
		}
	}
	return true
}
