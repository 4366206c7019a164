package main

import (
	"fmt"
	"os"
	"runtime/debug"
	"strconv"
)

// memoryLimitEnv holds the container's memory limit, in bytes.
const memoryLimitEnv = "ASTERISM_MEMORY_LIMIT"

// heapGrowth is the percentage by which the heap may grow between two collections. Most of the heap is
// the mirror, which stays, so Go's default of 100 would set aside as much again for garbage.
const heapGrowth = 50

// limitMemory aims the garbage collector a tenth below the container's limit. Go's limit is soft, and
// leaves out the program's own pages and the kernel's buffers. GOMEMLIMIT and GOGC, if they are set, rule.
func limitMemory() error {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(heapGrowth)
	}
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
