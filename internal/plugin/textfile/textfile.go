// Package textfile reads text as editors, shells and spreadsheets save it, and yields UTF-8
// with LF line ends. It follows what a file marks and never guesses a code page.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Error reports content that is not text in the expected encoding.
type Error struct {
	Line    int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

// NewReader returns the text of r as it is read. The encoding is the one that a byte-order mark
// shows, or else the one named, such as "windows-1252", or else UTF-8 or evident UTF-16.
// Content that does not fit gives an *Error.
func NewReader(r io.Reader, encodingName string) (io.Reader, error) {
	named, err := lookUp(encodingName)
	if err != nil {
		return nil, err
	}
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(256)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for magic, what := range notText {
		if bytes.HasPrefix(head, []byte(magic)) {
			return nil, &Error{Line: 1, Message: "this is not text but " + what}
		}
	}
	enc, name := detect(head, named, encodingName)
	if enc == unicode.UTF8 {
		return transform.NewReader(buffered, &cleaner{}), nil
	}
	return transform.NewReader(buffered, transform.Chain(enc.NewDecoder(), &cleaner{decodedFrom: name})), nil
}

var notText = map[string]string{
	"PK\x03\x04":       "a workbook or a zip archive: save or unpack it as text",
	"\xd0\xcf\x11\xe0": "an Office document: save it as text",
	"\x1f\x8b":         "a gzip archive: unpack it first",
}

// lookUp returns the encoding with a name that browsers, IANA or Windows use, or nil for no name.
func lookUp(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	lower := strings.ToLower(name)
	for _, alias := range []string{lower, strings.ReplaceAll(lower, "-", ""), codePages[lower]} {
		if enc, err := htmlindex.Get(alias); err == nil && enc != encoding.Replacement {
			return enc, nil
		}
		if enc, err := ianaindex.IANA.Encoding(alias); err == nil && enc != nil {
			return enc, nil
		}
	}
	return nil, fmt.Errorf("unknown encoding %q: use a name such as utf-8, windows-1252, shift_jis or gbk", name)
}

var codePages = map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "mac-roman": "macintosh"}

func detect(head []byte, named encoding.Encoding, name string) (encoding.Encoding, string) {
	marked := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case marked("\xef\xbb\xbf"):
		return unicode.UTF8, "UTF-8"
	case marked("\xff\xfe\x00\x00"), marked("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case marked("\xff\xfe"), marked("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"
	case named != nil:
		return named, name
	}
	// Mostly Latin text in UTF-16 has a zero in every other byte, and UTF-8 text has none.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[0] <= zeros[1]/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16"
	case zeros[0] > len(head)/4 && zeros[1] <= zeros[0]/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"
	}
	return unicode.UTF8, "UTF-8"
}

const (
	byteOrderMark = '\uFEFF'
	dosEndOfFile  = '\x1a'
)

// cleaner checks UTF-8, turns CRLF and CR into LF, and drops the marks that are not content.
type cleaner struct {
	// decodedFrom names the encoding that a decoder has read, putting U+FFFD for what did not fit.
	decodedFrom string

	lines   int
	midLine bool
	afterCR bool
}

func (c *cleaner) Reset() { *c = cleaner{decodedFrom: c.decodedFrom} }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		rest := src[nSrc:]
		r, size := utf8.DecodeRune(rest)
		last := size == len(rest)
		if !atEOF && (!utf8.FullRune(rest) || r == dosEndOfFile && last) {
			return nDst, nSrc, transform.ErrShortSrc
		}
		if problem := c.problem(r, rest[:size]); problem != "" {
			return nDst, nSrc, &Error{Line: c.lines + 1, Message: problem}
		}
		if nDst+size > len(dst) {
			return nDst, nSrc, transform.ErrShortDst
		}
		switch {
		case r == '\n' && c.afterCR, r == dosEndOfFile && last:
		case r == byteOrderMark && !c.midLine: // Files joined with cat have one each.
		case r == '\n', r == '\r':
			nDst += copy(dst[nDst:], "\n")
			c.lines++
			c.midLine = false
		default:
			nDst += copy(dst[nDst:], rest[:size])
			c.midLine = true
		}
		c.afterCR = r == '\r'
		nSrc += size
	}
	return nDst, nSrc, nil
}

func (c *cleaner) problem(r rune, encoded []byte) string {
	switch {
	case r == 0:
		return "a zero byte is not text: if the file is UTF-16, give --encoding utf-16le or utf-16be"
	case r == utf8.RuneError && c.decodedFrom != "" && !strings.HasPrefix(c.decodedFrom, "UTF-"):
		return "the text is not " + c.decodedFrom + ": check --encoding"
	case r == utf8.RuneError && len(encoded) == 1:
		return fmt.Sprintf("byte 0x%02X is not UTF-8: save the file as UTF-8, or name its code page, as in --encoding windows-1252", encoded[0])
	}
	return ""
}
