//go:build linux

package cli_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// BenchmarkReviewCommand reviews 20,000 users, 50 workspaces and 100 models of 1,000 users each, with and without a sign-off.
// The rate limit is lifted, since it alone would decide the time.
func BenchmarkReviewCommand(b *testing.B) {
	const users, workspaces, maxRequests, maxMB = 20_000, 50, 1_200, 500
	estate := mock.Generate(mock.Size{Users: users, Workspaces: workspaces, Models: 100, WorkspacesPerUser: 3})
	// Three workspaces a user would make 1,200 users a model, so every other user of each workspace leaves one.
	for i, user := range estate.Users[len(estate.Users)-users:] {
		if i/workspaces%2 == 1 {
			user.SetMember(user.Workspaces[2], false)
			for _, model := range estate.Models {
				if !user.MemberOf(model.Workspace) {
					user.SetModelRole(model.ID, mock.NoAccess)
				}
			}
		}
	}
	tenant, dir := acctest.Serve(b, estate, mock.Options{}), b.TempDir()
	env := at(tenant).with(operator).with(environment{"requests_per_minute": "600000"}).variables()
	measure := func(b *testing.B, args ...string) {
		for b.Loop() {
			tenant.ClearRequests()
			cmd := exec.CommandContext(b.Context(), acctest.ProviderBinary(b), append([]string{"review", "-out", dir}, args...)...)
			cmd.Env = env
			peakMB, requests := peakMemory(b, cmd), len(tenant.Requests())
			b.ReportMetric(peakMB, "MB")
			b.ReportMetric(float64(requests), "requests")
			b.ReportMetric((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), "CPU-s")
			if requests > maxRequests || peakMB > maxMB {
				b.Errorf("%d requests and %.0f MB; the limits are %d and %d", requests, peakMB, maxRequests, maxMB)
			}
		}
	}
	b.Run("listing", func(b *testing.B) { measure(b) })
	listing, err := os.ReadFile(filepath.Join(dir, "access-review.csv"))
	if err != nil {
		b.Fatal(err)
	}
	if roles := bytes.Count(listing, []byte(",model_role,")); roles < 100_000 {
		b.Fatalf("the review lists %d model roles", roles)
	}
	approved := filepath.Join(dir, "approved.csv")
	if err := os.WriteFile(approved, listing, 0o600); err != nil {
		b.Fatal(err)
	}
	b.Run("with_sign_off", func(b *testing.B) { measure(b, "-approved", approved) })
}

// peakMemory runs a review whose gate fails. It reads /proc, since the peak that wait reports includes this process's own.
func peakMemory(b *testing.B, cmd *exec.Cmd) (megabytes float64) {
	var output strings.Builder
	cmd.Stdout, cmd.Stderr = &output, &output
	if err := cmd.Start(); err != nil {
		b.Fatal(err)
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case err := <-ended:
			if cmd.ProcessState.ExitCode() != 2 || megabytes == 0 {
				b.Fatalf("%v, at %.0f MB:\n%s", err, megabytes, &output)
			}
			return megabytes
		case <-time.After(5 * time.Millisecond):
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
			_, peak, _ := strings.Cut(string(status), "VmHWM:")
			var kibibytes float64
			if _, err := fmt.Sscan(peak, &kibibytes); err == nil {
				megabytes = max(megabytes, kibibytes*1024/1e6)
			}
		}
	}
}
