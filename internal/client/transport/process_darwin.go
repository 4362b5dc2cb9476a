package transport

import (
	"strconv"

	"golang.org/x/sys/unix"
)

// processStart tells a process from others that had its ID.
func processStart(pid int) (string, error) {
	info, err := unix.SysctlKinfoProc("kern.proc.pid", pid)
	if err != nil {
		return "", err
	}
	return strconv.FormatInt(info.Proc.P_starttime.Nano(), 10), nil
}
