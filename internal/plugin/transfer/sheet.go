package transfer

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	// maxTitleLines is how far down a file its header is looked for.
	maxTitleLines = 20
	separators    = ",;\t|"
)

var errNoHeader = errors.New("no header")

// sheet reads the rows of a CSV file, whichever separator it uses and whatever stands above its header.
type sheet struct {
	header     []string
	headerLine int
	separator  string
	titled     bool // text above the header was passed over

	lines   lines
	comment string
	fenced  bool
	// ahead holds the lines that have been read but belong to rows still to come.
	ahead []row
}

func newSheet(r io.Reader, comment string) *sheet {
	return &sheet{lines: lines{in: bufio.NewReaderSize(r, 64<<10)}, comment: comment}
}

// findHeader reads up to the first row that isHeader accepts under some separator.
func (s *sheet) findHeader(isHeader func(cells []string) bool) error {
	for range maxTitleLines {
		start, err := s.startRow()
		switch {
		case errors.Is(err, io.EOF) && s.lines.number == 0:
			return errors.New("the file is empty")
		case errors.Is(err, io.EOF):
			return errNoHeader
		case err != nil:
			return err
		}
		for separator := range strings.SplitSeq(separators, "") {
			if cells := s.preview(start, separator); len(cells) > len(s.header) && isHeader(trimAll(cells)) {
				s.separator, s.header = separator, cells
			}
		}
		if s.header != nil {
			s.headerLine = start.line
			_, err := s.finishRow(start)
			return err
		}
		s.titled = s.titled || !isFiller(start.text)
	}
	return errNoHeader
}

// assumeHeader is for a file without one. The separator is that which gives the first row as many
// cells as the header has, or else the most.
func (s *sheet) assumeHeader(header []string) error {
	s.header, s.separator = header, separators[:1]
	start, err := s.startRow()
	for err == nil && isFiller(start.text) {
		start, err = s.startRow()
	}
	if errors.Is(err, io.EOF) {
		return nil
	} else if err != nil {
		return err
	}
	most := 0
	for separator := range strings.SplitSeq(separators, "") {
		width := len(s.preview(start, separator))
		if width > most || width == len(header) {
			s.separator, most = separator, width
		}
		if width == len(header) {
			break
		}
	}
	s.headerLine, s.ahead = start.line, slices.Insert(s.ahead, 0, start)
	return nil
}

// isFiller reports whether a line is blank, or is Excel's hint at the separator.
func isFiller(line string) bool {
	return strings.Trim(line, separators+` "`) == "" || strings.HasPrefix(strings.TrimPrefix(line, `"`), "sep=")
}

// preview returns the cells that a row would have under a separator, or nil, and leaves its further
// lines to be read again.
func (s *sheet) preview(start row, separator string) []string {
	taken := 0
	cells, _ := splitRow(start.text, separator, func() (string, error) {
		if taken == maxTitleLines {
			return "", io.EOF
		}
		if taken == len(s.ahead) {
			s.ahead = append(s.ahead, s.readLine(maxRowBytes))
		}
		taken++
		return s.ahead[taken-1].text, s.ahead[taken-1].err
	})
	return cells
}

func (s *sheet) readLine(limit int) row {
	text, err := s.lines.next(limit)
	if err != nil {
		return row{line: s.lines.number + 1, err: err}
	}
	return row{line: s.lines.number, text: text}
}

func (s *sheet) nextLine(limit int) (line row) {
	if len(s.ahead) == 0 {
		return s.readLine(limit)
	}
	line, s.ahead = s.ahead[0], s.ahead[1:]
	return line
}

// startRow returns the next line that is no comment.
func (s *sheet) startRow() (row, error) {
	for {
		start := s.nextLine(maxRowBytes)
		if errors.Is(start.err, errRowTooLong) {
			return row{}, fmt.Errorf("line %d: %w", start.line, start.err)
		}
		isComment := s.comment != "" && strings.HasPrefix(strings.TrimLeft(start.text, " "), s.comment)
		// A file that was pasted from Markdown opens with a fence, and another closes it.
		isFence := start.line == 1 && strings.HasPrefix(start.text, "```") || s.fenced && start.text == "```"
		if s.fenced = s.fenced || isFence; start.err != nil || !isComment && !isFence {
			return start, start.err
		}
	}
}

// finishRow splits a row into its cells. Its error is for what stops the reading of the file.
func (s *sheet) finishRow(r row) (row, error) {
	last, room := r.line, maxRowBytes-len(r.text)
	r.cells, r.err = splitRow(r.text, s.separator, func() (string, error) {
		line := s.nextLine(room)
		if line.err == nil {
			last, room = line.line, room-len(line.text)-1
		}
		return line.text, line.err
	})
	const cure = `put the whole cell in quotes, and write a quote inside it as ""`
	switch {
	case errors.Is(r.err, errRowTooLong):
		return row{}, fmt.Errorf("line %d: %w", r.line, r.err)
	case !errors.Is(r.err, errQuote):
		return r, r.err
	case last > r.line:
		r.err = fmt.Errorf("a quote is not closed properly, which loses the lines up to %d: %s", last, cure)
	default:
		r.err = fmt.Errorf("%w: %s", errQuote, cure)
	}
	return r, nil
}

// next returns the next row that is not blank, or io.EOF.
func (s *sheet) next() (row, error) {
	for {
		r, err := s.startRow()
		if err == nil {
			r, err = s.finishRow(r)
		}
		if err != nil || r.err != nil || slices.ContainsFunc(r.cells, isFilled) {
			return r, err
		}
	}
}

func isFilled(cell string) bool { return cell != "" }

func trimAll(cells []string) []string {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}
