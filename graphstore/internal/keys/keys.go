// Package keys lays the graph out in etcd. The layout is part of the store's format: change it only
// with a new format version and a migration.
//
// Below the store's prefix:
//
//	format                              the format version
//	restore/NAMESPACE                   the lock of an unfinished restore; no NAMESPACE for the whole store
//	progress/NAMESPACE                  how far that restore has come, and with which file
//	restore                             in format 1, in place of both: the namespace being restored
//	turn                                the latest lease: a request to leave hot keys alone for a moment
//	catalog/NAMESPACE/SPACE             a space with all its tags, edge types and indexes
//	receipt/NAMESPACE/KIND/NAME         what a resource has run
//	tenant/NAMESPACE                    who has the namespace's name (since format 2)
//	garbage/ space [schema]             dropped data that is still to be swept
//	d/ space schema 'r' vid             one tag of a vertex: its properties
//	d/ space schema 'r' src dst rank    an edge: its properties
//	d/ space schema 'i' dst src rank    the same edge seen from its destination: empty
//	d/ space schema 'c' ...             the latest declarations of the record that has 'r' here
//	d/ space schema 'o' ... KIND/NAME   an older one, where a record has many (since format 2)
//
//	space    8 bytes, random; a re-created or cleared space gets new ones
//	schema   4 bytes, big-endian, counted within the space and never used again
//	vid      INT64: 8 bytes, big-endian, sign bit flipped
//	         FIXED_STRING: the bytes, then 0x00, which no VID contains
//	rank     as an INT64 vid
//
// Every part sorts as its value does and none is a prefix of another, so a tag, an edge type and the
// edges of one vertex are each one range.
//
// The mirror also holds index entries, which never reach etcd:
//
//	x/ space schema column value 0x00 ...   followed by what follows 'r' in the record's key
package keys

import (
	"encoding/binary"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// The top-level keys and prefixes.
const (
	Format         = "format"
	Catalogs       = "catalog/"
	Receipts       = "receipt/"
	RestoreLocks   = "restore/"
	Format1Restore = "restore"
	Lease          = "turn"
	Garbage        = "garbage/"
	Data           = "d/"
	Indexes        = "x/"
)

// Section says what a data key holds about its record.
type Section byte

// The sections of a schema's data.
const (
	Declarations      Section = 'c'
	OlderDeclarations Section = 'o'
	Incoming          Section = 'i'
	Records           Section = 'r'
)

const (
	spaceEnd  = len(Data) + 8
	schemaEnd = spaceEnd + 4
	signBit   = 1 << 63
)

// Catalog returns the key of a space's definition. An empty space gives the namespace's prefix.
func Catalog(namespace, space string) string { return Catalogs + namespace + "/" + space }

// ParseCatalog is the inverse of Catalog.
func ParseCatalog(key string) (namespace, space string, ok bool) {
	rest, ok := strings.CutPrefix(key, Catalogs)
	if !ok {
		return "", "", false
	}
	return strings.Cut(rest, "/")
}

// ReceiptsIn returns the prefix of a namespace's receipts.
func ReceiptsIn(namespace string) string { return Receipts + namespace + "/" }

// Receipt returns the key of a resource's receipt.
func Receipt(namespace, kind, name string) string { return ReceiptsIn(namespace) + kind + "/" + name }

// ParseReceipt is the inverse of Receipt.
func ParseReceipt(key string) (namespace, kind, name string, ok bool) {
	rest, ok := strings.CutPrefix(key, Receipts)
	parts := strings.SplitN(rest, "/", 3)
	if !ok || len(parts) != 3 {
		return "", "", "", false
	}
	return parts[0], parts[1], parts[2], true
}

// RestoreLock returns the key that locks a namespace while it is being restored.
func RestoreLock(namespace string) string { return RestoreLocks + namespace }

// RestoreProgress returns the key that says how far the restore of a namespace has come.
func RestoreProgress(namespace string) string { return "progress/" + namespace }

// Space returns the prefix of all the data of a space.
func Space(id uint64) string { return string(binary.BigEndian.AppendUint64([]byte(Data), id)) }

// Schema returns the prefix of all the data of a tag or an edge type.
func Schema(space uint64, id uint32) string {
	return string(binary.BigEndian.AppendUint32([]byte(Space(space)), id))
}

// GarbageMark returns the key that marks a Space or Schema prefix for sweeping.
func GarbageMark(prefix string) string { return Garbage + prefix[len(Data):] }

// ParseGarbageMark is the inverse of GarbageMark.
func ParseGarbageMark(key string) (prefix string, ok bool) {
	ids, ok := strings.CutPrefix(key, Garbage)
	prefix = Data + ids
	return prefix, ok && (len(prefix) == spaceEnd || len(prefix) == schemaEnd)
}

// In returns the prefix of one section of a schema.
func In(schema string, section Section) string { return schema + string(rune(section)) }

// Vertex returns the key of a vertex's tag, or the prefix of the edges that vid has in a section.
func Vertex(schema string, section Section, vid value.Value) string {
	var scratch [128]byte
	return string(appendVID(append(append(scratch[:0], schema...), byte(section)), vid))
}

// Edge returns the key of an edge in a section. For Incoming, near is the edge's destination.
func Edge(schema string, section Section, near, far value.Value, rank int64) string {
	var scratch [128]byte
	key := append(append(scratch[:0], schema...), byte(section))
	return string(appendInt(appendVID(appendVID(key, near), far), rank))
}

// DeclarationsOf returns the key of a record's latest declarations.
func DeclarationsOf(record string) string { return withSection(record, Declarations) }

// OlderDeclaration returns the key of one resource's declaration of a record that has many.
func OlderDeclaration(record, kind, name string) string {
	return withSection(record, OlderDeclarations) + kind + "/" + name
}

// ParseOlderDeclaration is the inverse of OlderDeclaration, given the resource.
func ParseOlderDeclaration(key, kind, name string) (record string, ok bool) {
	if key, ok = strings.CutSuffix(key, kind+"/"+name); !ok || len(key) <= schemaEnd {
		return "", false
	}
	return withSection(key, Records), true
}

func withSection(key string, section Section) string {
	return key[:schemaEnd] + string(rune(section)) + key[schemaEnd+1:]
}

// Split takes a data key apart; identity is what CutVID and ParseRank read.
func Split(key string) (schema string, section Section, identity string, ok bool) {
	if len(key) <= schemaEnd || !strings.HasPrefix(key, Data) {
		return "", 0, "", false
	}
	return key[:schemaEnd], Section(key[schemaEnd]), key[schemaEnd+1:], true
}

// CutVID reads a VID from the front of identity.
func CutVID(identity string, isInt bool) (vid value.Value, rest string, ok bool) {
	if !isInt {
		text, rest, ok := strings.Cut(identity, "\x00")
		return value.String(text), rest, ok
	}
	if len(identity) < 8 {
		return nil, "", false
	}
	return value.Int(parseInt(identity)), identity[8:], true
}

// ParseRank reads what is left of an edge's identity after its two VIDs.
func ParseRank(rest string) (rank int64, ok bool) {
	if len(rest) != 8 {
		return 0, false
	}
	return parseInt(rest), true
}

func appendVID(key []byte, vid value.Value) []byte {
	if n, ok := vid.(value.Int); ok {
		return appendInt(key, int64(n))
	}
	return append(append(key, vid.(value.String)...), 0)
}

func appendInt(key []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(key, uint64(n)^signBit)
}

func parseInt(s string) int64 { return int64(binary.BigEndian.Uint64([]byte(s[:8])) ^ signBit) }
