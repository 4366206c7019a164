package backup

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
)

// A backup file is
//
//	file   = magic field(header) { field(key) field(value) } field("") sum
//	magic  = "asterism backup\n"
//	field  = uvarint(length) bytes
//	header = JSON, see Header
//	sum    = SHA-256 of all that precedes it
//
// Keys are relative to the store's prefix. Every later version must begin with the same magic and a
// header that has the same two version fields, so that this one can refuse it by name.

// Version is the version of the layout above.
const Version = 1

const (
	magic = "asterism backup\n"
	// maxField is far beyond any key or value, and keeps a damaged length from taking all memory.
	maxField = 16 << 20
)

// errDamaged reports a file that is not as a Writer wrote it.
var errDamaged = errors.New("the backup is damaged")

// Header describes a backup.
type Header struct {
	Version int `json:"version"`
	// StoreFormat is the format of the keys and values.
	StoreFormat int    `json:"storeFormat"`
	Namespace   string `json:"namespace,omitempty"`
	Revision    int64  `json:"revision"`
}

// Writer writes a backup, which is whole only after Close.
type Writer struct {
	file     io.Writer
	sum      hash.Hash
	buffered *bufio.Writer // keeps its first error, so each method checks only its last write
}

// NewWriter begins a backup.
func NewWriter(file io.Writer, header Header) (*Writer, error) {
	encoded, err := json.Marshal(header)
	if err != nil {
		return nil, err
	}
	sum := sha256.New()
	w := &Writer{file, sum, bufio.NewWriterSize(io.MultiWriter(file, sum), 64<<10)}
	_, _ = w.buffered.WriteString(magic)
	return w, w.field(string(encoded))
}

// Add appends a key, which must not be empty.
func (w *Writer) Add(key, value string) error {
	_ = w.field(key)
	return w.field(value)
}

// Close writes the end of the backup. It does not close the file.
func (w *Writer) Close() error {
	_ = w.field("")
	if err := w.buffered.Flush(); err != nil {
		return err
	}
	_, err := w.file.Write(w.sum.Sum(nil))
	return err
}

func (w *Writer) field(text string) error {
	_, _ = w.buffered.Write(binary.AppendUvarint(w.buffered.AvailableBuffer(), uint64(len(text))))
	_, err := w.buffered.WriteString(text)
	return err
}

// reader reads a backup.
type reader struct {
	Header
	file *bufio.Reader
	sum  hash.Hash
}

// newReader reads the header. The caller checks its versions before it goes on.
func newReader(file io.Reader) (*reader, error) {
	r := &reader{file: bufio.NewReaderSize(file, 64<<10), sum: sha256.New()}
	start, err := r.take(len(magic))
	if errors.Is(err, errDamaged) || err == nil && string(start) != magic {
		return nil, fmt.Errorf("%w, or the file is no backup: it does not begin like one", errDamaged)
	} else if err != nil {
		return nil, err
	}
	header, err := r.field()
	if err != nil {
		return nil, err
	}
	if json.Unmarshal(header, &r.Header) != nil || r.Version < 1 || r.StoreFormat < 1 {
		return nil, fmt.Errorf("%w: its header makes no sense", errDamaged)
	}
	return r, nil
}

// each visits every key, and returns the file's checksum. What it has visited is known to be sound
// only once it returns no error.
func (r *reader) each(visit func(key, value string) error) (checksum string, err error) {
	for {
		key, err := r.field()
		if err != nil {
			return "", err
		}
		if len(key) == 0 {
			return r.finish()
		}
		value, err := r.field()
		if err == nil {
			err = visit(string(key), string(value))
		}
		if err != nil {
			return "", err
		}
	}
}

func (r *reader) finish() (checksum string, err error) {
	want := r.sum.Sum(nil)
	got, err := r.take(len(want))
	if err != nil {
		return "", err
	}
	if !bytes.Equal(got, want) {
		return "", fmt.Errorf("%w: its checksum does not match", errDamaged)
	}
	if _, err := r.file.ReadByte(); err == nil {
		return "", fmt.Errorf("%w: it goes on after its checksum", errDamaged)
	} else if !errors.Is(err, io.EOF) {
		return "", FileError{err}
	}
	return string(want), nil
}

func (r *reader) field() ([]byte, error) {
	ahead, err := r.file.Peek(binary.MaxVarintLen64) // the checksum alone is longer
	if err != nil {
		return nil, cutShort(err)
	}
	length, width := binary.Uvarint(ahead)
	if width <= 0 || length > maxField {
		return nil, fmt.Errorf("%w: a length in it makes no sense", errDamaged)
	}
	field, err := r.take(width + int(length))
	if err != nil {
		return nil, err
	}
	return field[width:], nil
}

func (r *reader) take(n int) ([]byte, error) {
	taken := make([]byte, n)
	if _, err := io.ReadFull(r.file, taken); err != nil {
		return nil, cutShort(err)
	}
	r.sum.Write(taken)
	return taken, nil
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w: it is cut short", errDamaged)
	}
	return FileError{err}
}
