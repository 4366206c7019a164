package main

import (
	"fmt"
	"os"
	"runtime/debug"
	"strconv"
)

// memoryLimitEnv holds the container's memory limit, in bytes.
const memoryLimitEnv = "ASTERISM_MEMORY_LIMIT"

// limitMemory aims the garbage collector a tenth below the container's limit. Go's limit is soft, and
// leaves out the program's own pages and the kernel's buffers. GOMEMLIMIT, if it is set, rules.
func limitMemory() error {
	text := os.Getenv(memoryLimitEnv)
	if text == "" || os.Getenv("GOMEMLIMIT") != "" {
		return nil
	}
	limit, err := strconv.ParseInt(text, 10, 64)
	if err != nil || limit <= 0 {
		return fmt.Errorf("$%s is %q; give a number of bytes", memoryLimitEnv, text)
	}
	debug.SetMemoryLimit(limit / 10 * 9)
	return nil
}
