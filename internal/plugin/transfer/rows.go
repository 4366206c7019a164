package transfer

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
)

// maxRowBytes stops a quote that never closes from drawing a whole file into memory.
const maxRowBytes = 8 << 20

var errRowTooLong = fmt.Errorf("the row goes on for more than %d MiB: look for a quote that is not closed", maxRowBytes>>20)

// row is one row of a CSV file, or the reason that some lines are not one.
type row struct {
	line  int
	cells []string
	// text is the first line as it was written.
	text string
	err  error
}

// lines reads a file line by line.
type lines struct {
	in     *bufio.Reader
	number int // of the last line read
}

// next returns a line without its end, or io.EOF. A line may be up to limit bytes long.
func (l *lines) next(limit int) (string, error) {
	var line []byte
	for {
		part, err := l.in.ReadSlice('\n')
		switch line = append(line, part...); {
		case len(line) > limit:
			return "", errRowTooLong
		case errors.Is(err, bufio.ErrBufferFull):
			continue
		case err != nil && (len(line) == 0 || !errors.Is(err, io.EOF)):
			return "", err
		}
		l.number++
		return strings.TrimSuffix(string(line), "\n"), nil
	}
}

var errQuote = errors.New("a quote is out of place")

// splitRow splits the row that starts with line, and calls more for each further line that a quoted
// cell takes in. Spaces around a cell count only inside quotes.
//
// It stands in for encoding/csv, which either refuses 5" disk, or else lets one stray quote join
// the following rows into a cell without a word; nor does that say which cells were quoted.
func splitRow(line, separator string, more func() (string, error)) (cells []string, err error) {
	isPadding := func(r rune) bool { return unicode.IsSpace(r) && string(r) != separator }
	for found := true; found; {
		var cell string
		if line = strings.TrimLeftFunc(line, isPadding); isQuoted(line, separator) {
			if cell, line, err = cutQuoted(line[1:], more); err != nil {
				return nil, err
			}
			var after string
			if after, line, found = strings.Cut(line, separator); strings.TrimSpace(after) != "" {
				return nil, errQuote
			}
		} else {
			cell, line, found = strings.Cut(line, separator)
			cell = strings.TrimSpace(cell)
		}
		cells = append(cells, cell)
	}
	return cells, nil
}

// isQuoted reports whether text starts with a quoted cell. One such as `"Big" disk` only looks like it.
func isQuoted(text, separator string) bool {
	if !strings.HasPrefix(text, `"`) {
		return false
	}
	cell, _, _ := strings.Cut(text[1:], separator)
	phrase, after, _ := strings.Cut(cell, `"`)
	return strings.TrimSpace(after) == "" || strings.Contains(after, `"`) || strings.TrimRight(phrase, ` \`) != phrase
}

// cutQuoted reads a cell from after its opening quote, and returns what follows its closing one.
func cutQuoted(line string, more func() (string, error)) (cell, rest string, err error) {
	var text strings.Builder
	for {
		part, after, found := strings.Cut(line, `"`)
		text.WriteString(part)
		switch {
		case !found:
			if line, err = more(); errors.Is(err, io.EOF) {
				return "", "", errQuote
			} else if err != nil {
				return "", "", err
			}
			text.WriteByte('\n')
		case strings.HasPrefix(after, `"`):
			text.WriteByte('"')
			line = after[1:]
		default:
			return text.String(), after, nil
		}
	}
}
