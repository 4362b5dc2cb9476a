// Command meter stands where Terraform looks for a provider, runs the real one, and appends the
// processor time and peak memory of that process to a file.
//
// It is a small program of its own because Linux counts a parent's memory into the peak of its child.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
)

func main() {
	if err := run(os.Getenv("METER_PROGRAM"), os.Getenv("METER_FILE")); err != nil {
		fmt.Fprintln(os.Stderr, "meter:", err)
		os.Exit(1)
	}
}

func run(program, file string) error {
	cmd := exec.Command(program) //nolint:gosec,noctx // The benchmark's own program, which Terraform stops.
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	if err := cmd.Run(); err != nil {
		return err
	}
	log, err := os.OpenFile(file, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	ended := cmd.ProcessState
	_, err = fmt.Fprintln(log, int64(ended.UserTime()+ended.SystemTime()), peakBytes(ended))
	return errors.Join(err, log.Close())
}
