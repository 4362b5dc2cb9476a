package acctest

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/provider"
)

// Shell is a CLI that also takes command lines as a user types them. The programs are on its PATH, where terraform is
// the CLI under test, OpenTofu too. The provider is in a mirror, as after `make install`, so each directory needs an init.
type Shell struct {
	*CLI
	home string
}

// NewShell starts in an empty directory, without credentials.
func NewShell(tb testing.TB) *Shell {
	tb.Helper()
	home := tb.TempDir()
	bin, mirror := filepath.Join(home, "bin"), filepath.Join(home, "mirror")
	installed := filepath.Join(mirror, provider.Address, "0.0.1", runtime.GOOS+"_"+runtime.GOARCH)
	cli, err := filepath.Abs(CLIPath(tb))
	if err := errors.Join(err, os.Mkdir(bin, 0o700), os.MkdirAll(installed, 0o700),
		os.Symlink(cli, filepath.Join(bin, "terraform")),
		os.Symlink(MockBinary(tb), filepath.Join(bin, "anaplan-mock")),
		os.Symlink(ProviderBinary(tb), filepath.Join(bin, "terraform-provider-anaplan")),
		os.Symlink(ProviderBinary(tb), filepath.Join(installed, "terraform-provider-anaplan")),
	); err != nil {
		tb.Fatal(err)
	}
	s := &Shell{newCLI(tb, fmt.Sprintf("provider_installation {\n  filesystem_mirror { path = %q }\n}\n", mirror)), home}
	s.Env = append(s.Env, "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	return s
}

// Type runs a line in bash, and answers "yes" if it asks. A cd lasts.
func (s *Shell) Type(line string) Result {
	s.tb.Helper()
	s.tb.Log("$", line)
	dirFile := filepath.Join(s.home, "pwd")
	cmd := exec.CommandContext(s.tb.Context(), "bash", "-c", `trap 'printf %s "$PWD" >"$DIR_FILE"' EXIT`+"\n"+line)
	cmd.Dir, cmd.Stdin = s.Dir, strings.NewReader("yes\n")
	cmd.Env = slices.Concat(os.Environ(), s.Env, []string{"DIR_FILE=" + dirFile, "TF_INPUT=1", "TF_CLI_ARGS=-no-color"})
	result := s.finish(cmd)
	dir, err := os.ReadFile(dirFile)
	if err != nil {
		s.tb.Fatal(err)
	}
	s.Dir = string(dir)
	return result
}
