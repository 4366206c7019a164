// Package version reports which build of Asterism is running.
package version

import "runtime/debug"

// version is set for releases, with -ldflags "-X <this package>.version=v1.2.3".
var version string

// String returns the release, or else the module version that the Go toolchain recorded.
func String() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
