// Bench measures Asterism beside its baselines, on a separate etcd process with fsync on.
//
//	go run ./test/bench [-cpuprofile FILE] [ROW...]
//
// docs/performance.md describes the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/pprof"
	"slices"
	"syscall"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

var rows = []struct {
	name    string
	measure func(*bench)
}{
	{"upsert", upsertDistinctEdges}, {"hot", upsertOneEdge}, {"latency", upsertAlone}, {"bulk", insertInBulk},
	{"hops", countThreeHops}, {"lookup", lookUpByIndex}, {"resources", reconcileResources},
	{"questions", askTenQuestions}, {"peers", askPeers}, {"busy", askBesideWrites}, {"mirror", mirrorLargeCatalog},
	{"partition", cutOffAMember},
	{"validate", validateLargeRepositories}, {"shared", declareOneVertex},
	{"startup", startPlugin}, {"explorer", explore},
	{"rules", judgeSampleRules}, {"many-rules", judgeManyRules},
	{"first-sync", syncFirstListing}, {"projected", changeOneOfMany}, {"backstage", projectBackstageFiles},
}

// roleEnv makes this program one of the other processes that a row needs.
const roleEnv = "ASTERISM_BENCH_ROLE"

func main() {
	profile := flag.String("cpuprofile", "", "write a CPU profile of this process to the file")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, *profile, flag.Args())
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, profile string, args []string) (err error) {
	defer recoverFailure(&err)
	switch os.Getenv(roleEnv) {
	case rivalRole:
		return runRival(ctx, args[0])
	case baselineRole:
		return runBaselineController(ctx, args[0])
	}
	var names []string
	for _, row := range rows {
		names = append(names, row.name)
	}
	for _, name := range args {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no row %q; choose from %v", name, names)
		}
	}
	if profile != "" {
		check(pprof.StartCPUProfile(must(os.Create(profile))))
		defer pprof.StopCPUProfile()
	}
	fmt.Printf("%s, %s/%s, %d cores\n\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	fmt.Println("| work | Asterism | baseline | ratio | target |\n| --- | --- | --- | --- | --- |")
	for _, row := range rows {
		if len(args) == 0 || slices.Contains(args, row.name) {
			withBench(ctx, row.measure)
		}
	}
	return nil
}

// bench is what one row has to itself: a directory and a fresh etcd.
type bench struct {
	ctx      context.Context
	dir      string
	endpoint string
	etcd     *clientv3.Client
	cleanups []func()
}

func withBench(ctx context.Context, measure func(*bench)) {
	b := &bench{ctx: ctx, dir: must(os.MkdirTemp("", "asterism-bench-"))}
	defer os.RemoveAll(b.dir)
	defer func() {
		for _, cleanup := range slices.Backward(b.cleanups) {
			cleanup()
		}
	}()
	server := must(proc.StartEtcd(ctx, b.dir, 1, etcd.Flags{}))
	b.later(server.Kill)
	conn := must(server.Flags.Connect(ctx))
	b.later(conn.Close)
	b.endpoint, b.etcd = server.Members[0].URL, conn.Client
	measure(b)
}

// later runs cleanup when the row is done.
func (b *bench) later(cleanup func()) { b.cleanups = append(b.cleanups, cleanup) }

// failure carries an error up to run. Any error spoils a measurement, so none is handled on the way.
type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func recoverFailure(err *error) {
	p := recover()
	if f, ok := p.(failure); ok {
		*err = errors.Join(*err, f.error)
	} else if p != nil {
		panic(p)
	}
}
