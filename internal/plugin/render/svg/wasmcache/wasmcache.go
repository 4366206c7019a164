// Package wasmcache moves go-graphviz's cache of machine code to the user's cache directory.
//
// While it initialises, go-graphviz runs code that it finds under os.TempDir, where another user
// could have put it, and it has no setting for this. So this package points os.TempDir elsewhere
// for that moment. It is initialised first because Go takes packages in the order of their import
// paths as soon as their imports are ready, and it imports only what go-graphviz imports too.
package wasmcache

import (
	"os"
	"path/filepath"
	"runtime"
)

var (
	variable         = tempDirVariable()
	original, wasSet = os.LookupEnv(variable)
)

func tempDirVariable() string {
	if runtime.GOOS == "windows" {
		return "TMP"
	}
	return "TMPDIR"
}

func init() { _ = os.Setenv(variable, privateDir()) }

// privateDir returns the user's own directory, or else a path under which nothing can be cached.
func privateDir() string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return os.DevNull
	}
	dir := filepath.Join(cache, "asterism")
	if os.MkdirAll(dir, 0o700) != nil {
		return os.DevNull
	}
	return dir
}

// Loaded restores os.TempDir. The package that imports go-graphviz calls it as it initialises.
func Loaded() {
	if wasSet {
		_ = os.Setenv(variable, original)
	} else {
		_ = os.Unsetenv(variable)
	}
}
