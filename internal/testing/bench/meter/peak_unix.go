//go:build unix

package main

import (
	"os"
	"runtime"
	"syscall"
)

func peakBytes(ended *os.ProcessState) int64 {
	usage, ok := ended.SysUsage().(*syscall.Rusage)
	if !ok {
		return 0
	}
	unit := int64(1024)
	if runtime.GOOS == "darwin" {
		unit = 1
	}
	return int64(usage.Maxrss) * unit //nolint:unconvert // It has 32 bits on some systems.
}
