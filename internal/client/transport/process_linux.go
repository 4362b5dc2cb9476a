package transport

import (
	"fmt"
	"os"
	"strings"
)

// processStart tells a process from others that had its ID: by the boot, and the clock ticks from then to its start.
func processStart(pid int) (string, error) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return "", err
	}
	// The start is field 22 in proc_pid_stat(5). Field 2 is the name in brackets, which may hold anything.
	const startField = 22 - 3
	fields := strings.Fields(string(stat)[strings.LastIndex(string(stat), ")")+1:])
	if len(fields) <= startField {
		return "", fmt.Errorf("the status of process %d lacks its start", pid)
	}
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // Some sandboxes hide it.
	return fields[startField] + "/" + strings.TrimSpace(string(boot)), nil
}
