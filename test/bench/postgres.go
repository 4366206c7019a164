package main

import (
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
)

// postgres starts a PostgreSQL with default settings, fsync included, that listens on a socket in
// its own directory. If none is installed, it says so and returns nil.
func (b *bench) postgres() *pgxpool.Pool {
	initdb := findInitdb()
	if initdb == "" {
		fmt.Println("| PostgreSQL is not installed, so its baseline is left out | | | | |")
		return nil
	}
	dir := must(os.MkdirTemp("", "asterism-postgres-"))
	b.later(func() { _ = os.RemoveAll(dir) })
	attributes := unprivileged(dir)
	command := func(path string, args ...string) *exec.Cmd {
		cmd := exec.Command(path, args...)
		cmd.Dir, cmd.SysProcAttr = dir, attributes
		return cmd
	}
	if output, err := command(initdb, "--pgdata=data", "--username=bench", "--auth=trust", "--no-sync", "--locale=C").CombinedOutput(); err != nil {
		check(fmt.Errorf("initdb: %w\n%s", err, output))
	}
	server := command(filepath.Join(filepath.Dir(initdb), "postgres"), "-D", "data", "-k", dir, "-p", "5432", "-c", "listen_addresses=")
	check(server.Start())
	b.later(func() { _, _ = server.Process.Signal(syscall.SIGQUIT), server.Wait() })

	pool := must(pgxpool.New(b.ctx, fmt.Sprintf("host=%s port=5432 user=bench dbname=postgres pool_max_conns=%d", dir, writers)))
	b.later(pool.Close)
	for start := time.Now(); ; time.Sleep(50 * time.Millisecond) {
		if err := pool.Ping(b.ctx); err == nil || time.Since(start) > time.Minute || b.ctx.Err() != nil {
			return must(pool, err)
		}
	}
}

func findInitdb() string {
	if debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(debian) > 0 {
		return debian[len(debian)-1]
	}
	path, _ := exec.LookPath("initdb") // empty if there is none
	return path
}

// unprivileged hands dir to the user postgres if this is root, as whom PostgreSQL will not run.
func unprivileged(dir string) *syscall.SysProcAttr {
	if os.Geteuid() != 0 {
		return nil
	}
	account := must(user.Lookup("postgres"))
	uid, gid := must(strconv.Atoi(account.Uid)), must(strconv.Atoi(account.Gid))
	check(os.Chown(dir, uid, gid))
	return &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}
}
