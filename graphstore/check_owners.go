package graphstore

import (
	"context"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// This file is the part of Check that compares declarations with receipts, in both directions.

const (
	reapply     = "a running manager mends that if the resource exists"
	maxDeclared = 100_000
)

// declaredRecords caches the records that receipts declare, since one receipt may cover thousands.
type declaredRecords struct {
	byOwner map[Owner]map[string]bool
	size    int
}

func (d *declaredRecords) of(ctx context.Context, snapshot *Snapshot, owner Owner) (map[string]bool, error) {
	if records, ok := d.byOwner[owner]; ok {
		return records, nil
	}
	entries, err := snapshot.get(ctx, owner.key())
	if err != nil {
		return nil, err
	}
	receipt, _ := ownership.DecodeReceipt(entries[0])
	records := map[string]bool{}
	for _, item := range receipt.Items {
		if item.Declares {
			records[string(item.Record)] = true
		}
	}
	if d.size += 1 + len(records); d.byOwner == nil || d.size > maxDeclared {
		d.byOwner, d.size = map[Owner]map[string]bool{}, len(records)
	}
	d.byOwner[owner] = records
	return records, nil
}

func (c *checker) checkDeclarations(ctx context.Context, at schema.Slot, entry kv.Entry) error {
	head := ownership.DecodeHead(entry)
	winner := head.Winner()
	if winner == nil {
		c.fault(DamagedValue, at.Key, "the record's declarations cannot be decoded; %s", reapply)
		return nil
	}
	for _, d := range head.Latest {
		if err := c.checkHasReceipt(ctx, at, Owner(d.Owner)); err != nil {
			return err
		}
	}
	if winner.ReportDrift {
		return nil
	}
	c.later(func(found []kv.Entry) {
		if !found[0].Exists() || !winner.IfNotExists && !at.Of.Same(found[0].Value, head.Due()) {
			c.fault(UncorrectedDrift, at.Key, "the record is not as %s declares it; %s", winner.Owner, reapply)
		}
	}, at.Path)
	return nil
}

func (c *checker) checkOlderDeclaration(ctx context.Context, key string, entry kv.Entry) error {
	owner, record, ok := ownership.ParseLink(key, entry)
	at, isRecord := c.space.def.SlotAt(record)
	if !ok || !isRecord {
		c.fault(DamagedValue, c.quote(key), "the declaration cannot be decoded; delete the key from etcd, and %s", reapply)
		return nil
	}
	return c.checkHasReceipt(ctx, at, Owner(owner))
}

func (c *checker) checkHasReceipt(ctx context.Context, at schema.Slot, owner Owner) error {
	records, err := c.declared.of(ctx, c.snapshot, owner)
	if err == nil && !records[at.Path] {
		c.fault(OrphanedDeclaration, at.Key, "%s declares the record, but has no receipt for it; apply that resource again", owner)
	}
	return err
}

// managers returns the resources that declare the space or one of its schemas.
func (s *Space) managers() []Owner {
	managers := slices.Clone(s.ManagedBy)
	for _, schema := range s.Schemas {
		managers = append(managers, schema.ManagedBy...)
	}
	return managers
}

func (c *checker) checkManagers(ctx context.Context) error {
	for _, owner := range c.space.managers() {
		c.later(func(found []kv.Entry) {
			if receipt, _ := ownership.DecodeReceipt(found[0]); len(receipt.Items) == 0 {
				c.fault(OrphanedDeclaration, owner, "the resource manages a definition, but has no receipt; apply it again")
			}
		}, owner.key())
	}
	return c.flushIfDue(ctx)
}

func (c *checker) checkReceipts(ctx context.Context) error {
	managers := c.space.managers()
	return c.snapshot.scanPrefix(ctx, keys.ReceiptsIn(c.space.Namespace), func(key string, entry kv.Entry) error {
		namespace, kind, name, isReceipt := keys.ParseReceipt(key)
		owner := Owner{namespace, kind, name}
		switch receipt, ok := ownership.DecodeReceipt(entry); {
		case !isReceipt:
			c.fault(DamagedKey, c.quote(key), "the key names no resource; delete it from etcd")
		case !ok:
			c.fault(DamagedValue, owner, "the receipt cannot be decoded; delete the resource and create it again")
		case receipt.Space == c.space.Name:
			for _, item := range receipt.Items {
				if len(item.Record) == 0 && !slices.Contains(managers, owner) {
					c.fault(OrphanedReceipt, owner, "the receipt is for a definition that the resource does not manage; %s", reapply)
				} else if item.Declares {
					c.checkDeclared(owner, string(item.Record))
				}
			}
		}
		return c.flushIfDue(ctx)
	})
}

func (c *checker) checkDeclared(owner Owner, record string) {
	at, ok := c.space.def.SlotAt(record)
	if !ok {
		c.fault(OrphanedReceipt, owner, "the receipt is for a record that has been cleared or dropped; %s", reapply)
		return
	}
	c.later(func(found []kv.Entry) {
		if head := ownership.DecodeHead(found[0]); !head.Has(schema.Owner(owner), found[1]) {
			c.fault(OrphanedReceipt, owner, "the receipt is for a declaration of %s that the space lacks; %s", at.Key, reapply)
		}
	}, keys.DeclarationsOf(at.Path), ownership.LinkKey(at.Path, schema.Owner(owner)))
}
