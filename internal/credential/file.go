package credential

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// maxFileSize is far above the largest bundle of root certificates.
const maxFileSize = 8 << 20

var (
	fileExtension = regexp.MustCompile(`\.[A-Za-z0-9]{1,8}$`)
	drivePath     = regexp.MustCompile(`^[A-Za-z]:[\\/]`)
	// escapedPath is what HCL makes of "C:\temp\new.pem".
	escapedPath   = regexp.MustCompile(`^([A-Za-z]:|\.{1,2}|~|[\w-]{1,20})([\\/][^\t\n\r]*)?[\t\n\r][^\x00]{0,200}\.[A-Za-z0-9]{1,8}$`)
	shellVariable = regexp.MustCompile(`^(%\w+%|\$(env:)?\w+|\$\{[\w:]+\})[\\/]`)
)

// ReadFile reads a certificate, key or token file. A leading ~ is the home directory.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(ExpandHome(path))
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	switch {
	case err != nil:
		return nil, unreadable(path, err)
	case len(data) > maxFileSize:
		return nil, fmt.Errorf("%s is over %d MiB, too large for a credential; check the path", path, maxFileSize>>20)
	}
	return data, nil
}

// ExpandHome reads a leading ~ as a shell would, which Terraform and CI systems do not.
func ExpandHome(path string) string {
	if len(path) > 1 && path[0] == '~' && os.IsPathSeparator(path[1]) {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, path[2:])
		}
	}
	return path
}

// unreadable quotes the path only if it looks like a path: people paste the secret itself in its place.
func unreadable(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	advice := "check the path and its permissions"
	switch {
	case path == "":
		return errors.New("it is blank; give a path, or leave it unset")
	case escapedPath.MatchString(path):
		return errors.New(`the path has a tab or a line break in it, which is how Terraform reads \t, \n and \r; write C:/dir/file or C:\\dir\\file`)
	case strings.Trim(path, `"'`) != path && looksLikePath(strings.Trim(path, `"'`)):
		return errors.New("the path has a quote at one end that the other end does not match; remove it")
	case !looksLikePath(path):
		return fmt.Errorf("it names no readable file (%w); give a path, not the file's content", err)
	case shellVariable.MatchString(path):
		return fmt.Errorf("%s starts with a variable that no shell has expanded; write the path in full, or start it with ~/ for your home directory", path)
	case drivePath.MatchString(path) && !filepath.IsAbs(path):
		return fmt.Errorf("%s is a Windows path, and this is not Windows; in WSL, drive C: is /mnt/c/", path)
	case exists(path + ".txt"):
		advice = "a file of that name with .txt added exists, as Notepad saves it: rename the file, or add .txt to the path"
	}
	if absolute, absErr := filepath.Abs(ExpandHome(path)); absErr == nil {
		path = absolute
	}
	return fmt.Errorf("%s cannot be read (%w); %s", path, err, advice)
}

func looksLikePath(text string) bool {
	if len(text) > 255 || strings.ContainsAny(text, "\r\n") || strings.Contains(text, "-----") {
		return false
	}
	dir := filepath.Dir(ExpandHome(text))
	return fileExtension.MatchString(text) || strings.HasPrefix(text, "~/") || exists(text) || (len(dir) > 1 && exists(dir))
}

func exists(path string) bool {
	_, err := os.Lstat(ExpandHome(path))
	return err == nil
}
