package transfer

import (
	"regexp"

	"go.yaml.in/yaml/v3"
)

var (
	plainWord = regexp.MustCompile(`^[A-Za-z][\w.-]*$`)
	// yamlWord matches what kubectl, which reads YAML 1.1, takes for a boolean or for null.
	yamlWord = regexp.MustCompile(`^(?i)(y|n|yes|no|on|off|true|false|null)$`)
)

// scalar returns source that YAML is meant to interpret.
func scalar(source string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: source} }

// text returns a string that no version of YAML takes for anything else.
func text(s string) *yaml.Node {
	node := scalar(s)
	if !plainWord.MatchString(s) || yamlWord.MatchString(s) {
		node.Style = yaml.DoubleQuotedStyle
	}
	return node
}

func expression(source string) *yaml.Node { return inline(field{"expr", text(source)}) }

func sequence(items []*yaml.Node) *yaml.Node {
	return &yaml.Node{Kind: yaml.SequenceNode, Content: items}
}

type field struct {
	key   string
	value *yaml.Node
}

// block returns a mapping with a line for each field.
func block(fields ...field) *yaml.Node {
	mapping := &yaml.Node{Kind: yaml.MappingNode}
	for _, f := range fields {
		add(mapping, f.key, f.value)
	}
	return mapping
}

// inline returns a mapping on one line.
func inline(fields ...field) *yaml.Node {
	mapping := block(fields...)
	mapping.Style = yaml.FlowStyle
	return mapping
}

func add(mapping *yaml.Node, key string, value *yaml.Node) {
	mapping.Content = append(mapping.Content, text(key), value)
}

func addComment(mapping *yaml.Node, comment string) {
	if comment != "" {
		add(mapping, "comment", text(comment))
	}
}

// jsonSize estimates the bytes that a node takes as JSON.
func jsonSize(node *yaml.Node) int {
	size := len(node.Value) + len(`"":`)
	for _, child := range node.Content {
		size += jsonSize(child)
	}
	return size
}
