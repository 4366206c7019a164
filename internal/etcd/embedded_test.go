package etcd

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/internal/must"
)

const writerDirEnv = "ETCD_TEST_WRITER_DIR"

func TestMain(m *testing.M) {
	if dir := os.Getenv(writerDirEnv); dir != "" {
		if err := countUntilKilled(dir); err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
		os.Exit(1)
	}
	m.Run()
}

// countUntilKilled stores 1, 2, 3... and prints each number once it is acknowledged.
func countUntilKilled(dir string) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	e, err := StartEmbedded(ctx, EmbeddedConfig{Dir: dir})
	for n := 1; err == nil; n++ {
		if _, err = e.Client().Put(ctx, "n", strconv.Itoa(n)); err == nil {
			fmt.Println(n)
		}
	}
	return err
}

func start(t *testing.T, cfg EmbeddedConfig) *Embedded {
	t.Helper()
	if cfg.Dir == "" {
		cfg.Dir = t.TempDir()
	}
	cfg.NoSync = true
	e, err := StartEmbedded(t.Context(), cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(e.Close)
	return e
}

func TestListensOnNoPort(t *testing.T) {
	e := start(t, EmbeddedConfig{})
	if len(e.etcd.Peers)+len(e.etcd.Clients) != 0 {
		t.Errorf("listeners: %v and %v", e.etcd.Peers, e.etcd.Clients)
	}
}

func TestRefusesASecondProcessAndSurvivesAKill(t *testing.T) {
	dir := t.TempDir()
	writer := exec.CommandContext(t.Context(), os.Args[0])
	writer.Env = append(os.Environ(), writerDirEnv+"="+dir)
	writer.Stderr = os.Stderr
	out, err := writer.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := writer.Start(); err != nil {
		t.Fatal(err)
	}
	acknowledged := 0
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if acknowledged++; acknowledged != 50 {
			continue
		}
		if _, err := StartEmbedded(t.Context(), EmbeddedConfig{Dir: dir}); err == nil || !strings.Contains(err.Error(), "in use by another process") {
			t.Errorf("a second start gave %v", err)
		}
		if err := writer.Process.Kill(); err != nil {
			t.Fatal(err)
		}
	}
	if err := writer.Wait(); acknowledged < 50 {
		t.Fatalf("the writer ended after %d writes: %v", acknowledged, err)
	}

	got, err := start(t, EmbeddedConfig{Dir: dir}).Client().Get(t.Context(), "n")
	if err != nil {
		t.Fatal(err)
	}
	if n, _ := strconv.Atoi(string(got.Kvs[0].Value)); n < acknowledged {
		t.Errorf("n is %d after %d was acknowledged", n, acknowledged)
	}
}

func TestHistoryLastsForTheRetention(t *testing.T) {
	e := start(t, EmbeddedConfig{})
	k := &keeper{server: e.etcd.Server, client: e.Client(), quota: defaultQuotaBytes, retention: time.Hour}
	put, err := e.Client().Put(t.Context(), "k", "v")
	if err != nil {
		t.Fatal(err)
	}
	now := time.Now()
	if got := max(k.expendable(now), k.expendable(now.Add(59*time.Minute))); got != 0 {
		t.Errorf("revision %d is expendable within the hour", got)
	}
	if got := k.expendable(now.Add(time.Hour)); got != put.Header.Revision {
		t.Errorf("after an hour, revision %d is expendable, want %d", got, put.Header.Revision)
	}
}

func TestOldHistoryIsCompacted(t *testing.T) {
	client := start(t, EmbeddedConfig{retention: time.Millisecond}).Client()
	for range 3 {
		if _, err := client.Put(t.Context(), "k", "v"); err != nil {
			t.Fatal(err)
		}
	}
	must.Await(t, "revision 2 is compacted", func() bool {
		_, err := client.Get(t.Context(), "k", clientv3.WithRev(2))
		return errors.Is(err, rpctypes.ErrCompacted)
	})
}

const smallQuota = 4 << 20

var page = strings.Repeat("x", 16<<10)

func TestOverwritingLevelsOff(t *testing.T) {
	e := start(t, EmbeddedConfig{QuotaBytes: smallQuota})
	for i := range 8 * smallQuota / len(page) {
		must.Await(t, "the write is taken", func() bool {
			_, err := e.Client().Put(t.Context(), strconv.Itoa(i%10), page)
			if err != nil && !errors.Is(err, rpctypes.ErrNoSpace) {
				t.Fatal(err)
			}
			return err == nil
		})
	}
	must.Await(t, "the file is within the quota", func() bool { return e.etcd.Server.Backend().Size() < smallQuota })
}

func TestMuchLiveDataDoesNotCostAllHistory(t *testing.T) {
	e := start(t, EmbeddedConfig{})
	put := func(key, value string) {
		if _, err := e.Client().Put(t.Context(), key, value); err != nil {
			t.Fatal(err)
		}
		e.etcd.Server.Backend().ForceCommit()
	}
	for i := range 200 {
		put(strconv.Itoa(i), page)
	}
	k := &keeper{server: e.etcd.Server, client: e.Client(), quota: e.etcd.Server.Backend().SizeInUse() * 5 / 4, retention: time.Hour}
	if k.maintain(t.Context()); e.etcd.Server.KV().FirstRev() < 200 {
		t.Fatal("a store that is four fifths full was not compacted")
	}
	put("small", "v")
	if got := k.expendable(time.Now()); got != 0 {
		t.Errorf("one small write later, revision %d is expendable", got)
	}
}

func TestFullStoreRecoversOnceFreed(t *testing.T) {
	e := start(t, EmbeddedConfig{QuotaBytes: smallQuota})
	put := func(key string) error {
		_, err := e.Client().Put(t.Context(), key, page)
		return err
	}
	for i := 0; !errors.Is(put("bulk/"+strconv.Itoa(i)), rpctypes.ErrNoSpace); i++ {
		if e.etcd.Server.Backend().ForceCommit(); i > 2*smallQuota/len(page) {
			t.Fatal("the store took twice its quota")
		}
	}
	if _, err := e.Client().Delete(t.Context(), "bulk/", clientv3.WithPrefix()); err != nil {
		t.Fatal(err)
	}
	must.Await(t, "writes are taken again", func() bool { return put("k") == nil })
}
