package expr

import (
	"regexp"
	"regexp/syntax"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// A match cannot be interrupted and takes time in proportion to the size of the pattern times the
// length of the text, so both are bounded before it starts.
const (
	maxPatternBytes   = 2048
	maxPatternSize    = 10_000
	maxMatchWork      = 1 << 28
	maxCachedPatterns = 16
)

type pattern struct {
	*regexp.Regexp
	size int64
}

// pattern compiles source for a match that costs work for each unit of its size. It returns nil if
// source is invalid or the match too costly.
func (e *Env) pattern(source string, work int64) *pattern {
	p := e.patterns[source]
	if p == nil {
		if p = e.compilePattern(source); p == nil {
			return nil
		}
		if e.patterns == nil || len(e.patterns) == maxCachedPatterns {
			e.patterns = map[string]*pattern{}
		}
		e.patterns[source] = p
	}
	if work > maxMatchWork/p.size {
		e.exceed("the text is too long for a regular expression of this size")
	}
	if !e.Tick(min(work, maxMatchWork) * p.size / 4) {
		return nil
	}
	return p
}

func (e *Env) compilePattern(source string) *pattern {
	const stepsPerUnit = 32
	if len(source) > maxPatternBytes {
		e.exceed("a regular expression is longer than %d bytes", maxPatternBytes)
	}
	if !e.Tick(int64(len(source)) * stepsPerUnit) {
		return nil
	}
	tree, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		e.invalid(err)
		return nil
	}
	size := patternSize(tree)
	if size > maxPatternSize {
		e.exceed("a regular expression has more than %d elements, with its repetitions written out", maxPatternSize)
	}
	if !e.Tick(size * stepsPerUnit) {
		return nil
	}
	compiled, err := regexp.Compile(source)
	if err != nil {
		e.invalid(err)
		return nil
	}
	return &pattern{compiled, size}
}

// patternSize counts the elements of tree with its repetitions written out.
func patternSize(tree *syntax.Regexp) int64 {
	size := int64(1)
	if tree.Op == syntax.OpLiteral {
		size = int64(len(tree.Rune))
	}
	for _, sub := range tree.Sub {
		size += patternSize(sub)
	}
	return size * int64(max(1, tree.Min, tree.Max))
}

// matches is the operator =~, for which the whole text must match.
func matches(env *Env, a, b value.Value) value.Value {
	s, source, result := texts(a, b)
	if result != nil {
		return result
	}
	// Checked alone first, since the anchors would make sense of "a)(b".
	if env.pattern(source, 0) == nil {
		return value.BadData
	}
	if p := env.pattern(`\A(?:`+source+`)\z`, int64(len(s))); p != nil {
		return value.Bool(p.MatchString(s))
	}
	return value.BadData
}

func extract(env *Env, args []value.Value) value.Value {
	s := str(args[0])
	// Each match may read to the end of the text before it settles for a short one.
	p := env.pattern(str(args[1]), int64(len(s))*int64(1+len(s)/8))
	if p == nil {
		return value.BadData
	}
	return env.listOf(p.FindAllString(s, -1))
}
