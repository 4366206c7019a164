package textfile

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func decode(content, encodingName string) (string, error) {
	r, err := NewReader(iotest.OneByteReader(strings.NewReader(content)), encodingName)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(r)
	return string(text), err
}

func TestEveryWayOfSavingGivesTheSameText(t *testing.T) {
	want := strings.Repeat("name,city\nZoë,Köln\n", 500)
	windows := strings.ReplaceAll(want, "\n", "\r\n")
	encode := func(enc encoding.Encoding) string {
		encoded, err := enc.NewEncoder().String(windows)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	for name, tc := range map[string]struct{ content, encoding string }{
		"clean":                 {want, ""},
		"CRLF":                  {windows, ""},
		"CR":                    {strings.ReplaceAll(want, "\n", "\r"), ""},
		"DOS end of file":       {windows + "\x1a", ""},
		"mark":                  {"\uFEFF" + want, ""},
		"joined files":          {strings.ReplaceAll(want, "name", "\uFEFFname"), ""},
		"mark against the flag": {"\uFEFF" + want, "windows-1252"},
		"UTF-16LE":              {encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), ""},
		"UTF-16BE":              {encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)), ""},
		"UTF-16LE unmarked":     {encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)), ""},
		"UTF-16BE unmarked":     {encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)), ""},
		"UTF-32":                {encode(utf32.UTF32(utf32.BigEndian, utf32.UseBOM)), ""},
		"Windows":               {strings.NewReplacer("ë", "\xeb", "ö", "\xf6").Replace(want), "CP1252"},
		"DOS":                   {strings.NewReplacer("ë", "\x89", "ö", "\x94").Replace(want), "cp850"},
	} {
		if got, err := decode(tc.content, tc.encoding); got != want || err != nil {
			t.Errorf("%s: got %.40q, %v", name, got, err)
		}
	}
}

func TestWhatIsNotTextIsExplained(t *testing.T) {
	for _, tc := range []struct{ content, encoding, want string }{
		{"a\r\nb\r\nK\xf6ln", "", "line 3: byte 0xF6 is not UTF-8"},
		{"cut \xe6\x97", "", "line 1: byte 0xE6 is not UTF-8"},
		{"a\n\x81 ", "shift_jis", "line 2: the text is not shift_jis"},
		{"some text\x00 and more", "", "a zero byte"},
		{"PK\x03\x04", "", "a workbook"},
		{"a", "klingon", `unknown encoding "klingon"`},
	} {
		if _, err := decode(tc.content, tc.encoding); err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%q: got %v, want %q", tc.content, err, tc.want)
		}
	}
}
