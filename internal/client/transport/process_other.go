//go:build !linux && !darwin && !windows

package transport

import "errors"

func processStart(int) (string, error) { return "", errors.ErrUnsupported }
