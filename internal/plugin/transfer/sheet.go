package transfer

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	// maxTitleLines is how far down a file its header is looked for.
	maxTitleLines = 20
	// maxRowBytes stops a quote that never closes from drawing a whole file into memory.
	maxRowBytes = 8 << 20
	separators  = ",;\t|"
)

var errNoHeader = errors.New("no header")

// sheet reads the rows of a CSV file, whichever separator it uses and whatever stands above its header.
type sheet struct {
	header     []string
	headerLine int
	separator  rune
	titled     bool // text above the header was passed over

	reader *csv.Reader
	tape   *tape
}

// row is one row of a sheet, or the reason that some lines are not one.
type row struct {
	line  int
	cells []string
	err   error
}

// openSheet reads up to the first line that isHeader accepts under some separator.
func openSheet(r io.Reader, isHeader func(cells []string) bool) (*sheet, error) {
	in := bufio.NewReaderSize(r, 64<<10)
	s := &sheet{}
	for s.headerLine = 1; s.headerLine <= maxTitleLines; s.headerLine++ {
		line, err := in.ReadSlice('\n')
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
		for _, separator := range separators {
			cells, err := newCSVReader(bytes.NewReader(line), separator).Read()
			if err == nil && len(cells) > len(s.header) && isHeader(trimAll(cells)) {
				s.header, s.separator = cells, separator
			}
		}
		if s.header != nil {
			s.tape = &tape{source: in}
			s.reader = newCSVReader(s.tape, s.separator)
			return s, nil
		}
		s.titled = s.titled || len(bytes.Trim(line, separators+" \n")) > 0 && !bytes.HasPrefix(line, []byte("sep="))
	}
	return nil, errNoHeader
}

func newCSVReader(r io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma = separator
	reader.FieldsPerRecord = -1
	reader.TrimLeadingSpace = separator != '\t' // It would swallow empty cells.
	return reader
}

func trimAll(cells []string) []string {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}

// next returns the next row that is not blank, or io.EOF. Spaces around a cell count only inside quotes.
func (s *sheet) next() (row, error) {
	for {
		s.tape.discardTo(s.reader.InputOffset())
		cells, err := s.reader.Read()
		if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
			return row{line: s.headerLine + malformed.StartLine, err: s.explain(malformed)}, nil
		}
		if errors.Is(err, errRowTooLong) {
			return row{}, fmt.Errorf("line %d: %w", s.headerLine+s.tape.lines+1, err)
		}
		if err != nil {
			return row{}, err
		}
		for i, cell := range cells {
			if trimmed := strings.TrimSpace(cell); trimmed != cell && s.tape.at(s.reader.FieldPos(i)) != '"' {
				cells[i] = trimmed
			}
		}
		if slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }) {
			line, _ := s.reader.FieldPos(0)
			return row{line: s.headerLine + line, cells: cells}, nil
		}
	}
}

func (s *sheet) explain(err *csv.ParseError) error {
	const cure = `put the whole cell in quotes, and write a quote inside it as ""`
	if err.Line > err.StartLine {
		return fmt.Errorf("a quote is not closed properly, which loses the lines up to %d: %s", s.headerLine+err.Line, cure)
	}
	return errors.New("a quote is out of place: " + cure)
}

var errRowTooLong = fmt.Errorf("the row goes on for more than %d MiB: look for a quote that is not closed", maxRowBytes>>20)

// tape keeps the source text of the current row, because a csv.Reader does not say which cells were quoted.
type tape struct {
	source io.Reader
	text   []byte
	offset int64 // of text in the source
	lines  int   // before text
}

func (t *tape) Read(p []byte) (int, error) {
	if len(t.text) > maxRowBytes {
		return 0, errRowTooLong
	}
	n, err := t.source.Read(p)
	t.text = append(t.text, p[:n]...)
	return n, err
}

func (t *tape) discardTo(offset int64) {
	n := offset - t.offset
	t.lines += bytes.Count(t.text[:n], []byte("\n"))
	t.text, t.offset = t.text[n:], offset
}

// at returns the byte at a line and column of the source, both counted from 1.
func (t *tape) at(line, column int) byte {
	text := t.text
	for range line - t.lines - 1 {
		_, text, _ = bytes.Cut(text, []byte("\n"))
	}
	if column > len(text) {
		return 0
	}
	return text[column-1]
}
