package graphstore

import (
	"context"
	"fmt"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// MaxFindings bounds each list of a Report. Its counts are always complete.
const MaxFindings = 1000

// checkBatch is how many keys Check holds while it reads the keys that they refer to.
const checkBatch = 512

// Report is what Check found in a space at one revision.
type Report struct {
	Revision int64 `json:"revision"`
	// Tags and Edges count the records: one for each tag of a vertex, and one for each edge.
	Tags  int `json:"tags"`
	Edges int `json:"edges"`
	// Faults lists the first of FaultCount things that no write of the store leaves behind.
	Faults     []Finding `json:"faults,omitempty"`
	FaultCount int       `json:"faultCount"`
	// Dangling lists the first of DanglingCount edges with an end that has no tag. nGQL allows them.
	Dangling      []Finding `json:"dangling,omitempty"`
	DanglingCount int       `json:"danglingCount"`
}

// Finding is one entry of a Report.
type Finding struct {
	Kind FindingKind `json:"kind"`
	// Subject is the text of a record's Key, a resource's Kind/Name, or a quoted etcd key.
	Subject string `json:"subject"`
	// Message says what is wrong and what to do about it.
	Message string `json:"message"`
}

// FindingKind classifies a Finding.
type FindingKind string

// The kinds of finding.
const (
	// DamagedKey is a key in the space that names no record.
	DamagedKey FindingKind = "DamagedKey"
	// DamagedValue is a record, a list of declarations or a receipt that cannot be decoded.
	DamagedValue FindingKind = "DamagedValue"
	// SchemaViolation is a record with a value that its property does not allow.
	SchemaViolation FindingKind = "SchemaViolation"
	// HalfEdge is an edge that is stored in one direction only.
	HalfEdge FindingKind = "HalfEdge"
	// UncorrectedDrift is a declared record that is due to be written again.
	UncorrectedDrift FindingKind = "UncorrectedDrift"
	// OrphanedDeclaration is a declaration that its resource's receipt does not know of.
	OrphanedDeclaration FindingKind = "OrphanedDeclaration"
	// OrphanedReceipt is a receipt for a declaration that the space does not have.
	OrphanedReceipt FindingKind = "OrphanedReceipt"
	// DanglingEdge is the kind of everything in Report.Dangling.
	DanglingEdge FindingKind = "DanglingEdge"
)

// Check verifies a space at one revision, in bounded memory, and changes nothing. An error means
// that it could not finish; what it found is in the Report.
func (s *Store) Check(ctx context.Context, ref SpaceRef) (Report, error) {
	snapshot, err := s.Snapshot(ctx)
	if err != nil {
		return Report{}, err
	}
	space, err := snapshot.Space(ctx, ref)
	if err != nil {
		return Report{}, err
	}
	c := &checker{snapshot: snapshot, space: space, report: Report{Revision: snapshot.Revision()}}
	for _, check := range []func(context.Context) error{c.checkData, c.checkManagers, c.checkReceipts, c.flush} {
		if err := check(ctx); err != nil {
			return Report{}, err
		}
	}
	return c.report, nil
}

type checker struct {
	snapshot *Snapshot
	space    *Space
	report   Report
	probes   []probe
	declared declaredRecords
}

// probe is a check that waits for other keys to be read.
type probe struct {
	keys  []string
	judge func([]kv.Entry)
}

func (c *checker) fault(kind FindingKind, subject any, format string, args ...any) {
	if c.report.FaultCount++; c.report.FaultCount <= MaxFindings {
		c.report.Faults = append(c.report.Faults, Finding{kind, fmt.Sprint(subject), fmt.Sprintf(format, args...)})
	}
}

func (c *checker) later(judge func([]kv.Entry), etcdKeys ...string) {
	c.probes = append(c.probes, probe{etcdKeys, judge})
}

func (c *checker) flushIfDue(ctx context.Context) error {
	if len(c.probes) < checkBatch {
		return nil
	}
	return c.flush(ctx)
}

// flush reads what the probes are waiting for, each key once, and runs them.
func (c *checker) flush(ctx context.Context) error {
	var wanted []string
	for _, p := range c.probes {
		wanted = append(wanted, p.keys...)
	}
	slices.Sort(wanted)
	wanted = slices.Compact(wanted)
	entries, err := c.snapshot.get(ctx, wanted...)
	if err != nil {
		return err
	}
	for _, p := range c.probes {
		found := make([]kv.Entry, len(p.keys))
		for i, key := range p.keys {
			at, _ := slices.BinarySearch(wanted, key)
			found[i] = entries[at]
		}
		p.judge(found)
	}
	c.probes = c.probes[:0]
	return nil
}

func (c *checker) checkData(ctx context.Context) error {
	dropped := map[string]bool{}
	err := c.snapshot.scanPrefix(ctx, keys.GarbageMark(keys.Space(c.space.def.ID)), func(mark string, _ kv.Entry) error {
		prefix, ok := keys.ParseGarbageMark(mark)
		dropped[prefix] = ok
		return nil
	})
	if err != nil {
		return err
	}
	return c.snapshot.scanPrefix(ctx, keys.Space(c.space.def.ID), func(key string, entry kv.Entry) error {
		prefix, section, _, _ := keys.Split(key)
		at, ok := c.space.def.SlotAt(key)
		ok = ok && c.space.CheckVID(at.VID) == nil && (!at.IsEdge() || c.space.CheckVID(at.Dst) == nil)
		switch {
		case dropped[prefix]:
		case ok && section == keys.Records:
			c.checkRecord(at, entry.Value)
		case ok && section == keys.Incoming && at.IsEdge():
			c.checkOtherHalf(at, at.Path, "only at its destination; insert it again")
		case ok && section == keys.Declarations:
			if err := c.checkDeclarations(ctx, at, entry); err != nil {
				return err
			}
		case section == keys.OlderDeclarations:
			if err := c.checkOlderDeclaration(ctx, key, entry); err != nil {
				return err
			}
		default:
			c.fault(DamagedKey, c.quote(key), "the key names no record of this space; delete it from etcd")
		}
		return c.flushIfDue(ctx)
	})
}

func (c *checker) quote(key string) string {
	return fmt.Sprintf("%.200q", c.snapshot.store.etcd.Prefix+key)
}

func (c *checker) checkRecord(at schema.Slot, record string) {
	if row, err := at.Of.Decode(record); err != nil {
		c.fault(DamagedValue, at.Key, "the record cannot be decoded; insert it again, or delete it")
	} else if err := at.Of.CheckStored(row); err != nil {
		c.fault(SchemaViolation, at.Key, "%v", err)
	}
	if !at.IsEdge() {
		c.report.Tags++
		return
	}
	c.report.Edges++
	c.checkOtherHalf(at, at.IncomingKey(), "only at its source; delete it and insert it again")
	c.checkEnds(at)
}

func (c *checker) checkOtherHalf(at schema.Slot, otherHalf, problem string) {
	c.later(func(found []kv.Entry) {
		if !found[0].Exists() {
			c.fault(HalfEdge, at.Key, "the edge is stored %s", problem)
		}
	}, otherHalf)
}

func (c *checker) checkEnds(at schema.Slot) {
	var tags []string
	for _, vid := range []Value{at.VID, at.Dst} {
		for _, schema := range c.space.Schemas {
			if schema.Kind == Tag {
				tags = append(tags, keys.Vertex(schema.def.Prefix, keys.Records, vid))
			}
		}
	}
	c.later(func(found []kv.Entry) {
		hasSrc, hasDst := slices.ContainsFunc(found[:len(found)/2], kv.Entry.Exists), slices.ContainsFunc(found[len(found)/2:], kv.Entry.Exists)
		if hasSrc && hasDst {
			return
		}
		if c.report.DanglingCount++; c.report.DanglingCount > MaxFindings {
			return
		}
		missing := at.VID.String()
		if hasSrc {
			missing = at.Dst.String()
		} else if !hasDst && at.VID != at.Dst {
			missing += " or " + at.Dst.String()
		}
		c.report.Dangling = append(c.report.Dangling, Finding{DanglingEdge, at.String(), "there is no vertex " + missing})
	}, tags...)
}
