package provider_test

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// reviewEstate has a little over five grants a user, the account and four memberships, and a workspace for each 400 users.
func reviewEstate(tb testing.TB, users int) *acctest.Tenant {
	return acctest.Serve(tb, mock.Generate(mock.Size{Users: users, Workspaces: users / 400, WorkspacesPerUser: 4}), mock.Options{})
}

func TestAccessReview_RequestsGrowWithPagesAndWorkspacesOnly(t *testing.T) {
	t.Parallel()
	tenant := reviewEstate(t, 2_000)
	cli := acctest.NewCLI(t).Config(tenant.Provider(reviewUnthrottled), `
		data "anaplan_access_review" "r" {
		  count   = 2
		  formats = []
		  as_of   = "2026-12-15"
		}
		output "grants" { value = data.anaplan_access_review.r[0].counts.grants }`)
	cli.Apply().OK()
	if grants := reviewOutput[int](t, cli, "grants"); grants < 10_000 {
		t.Errorf("the review has %d grants", grants)
	}
	// Two reviews in one run share every read. The sample adds three workspaces, and a hidden one that costs one request.
	const signInAndCaller, workspaceList, roles, accountPages, signInPages, workspaces = 2, 1, 1 + 12, 21, 2, 5 + 3
	const sampledRecords = 5
	reviewWants(t, "requests", len(tenant.Requests()), signInAndCaller+workspaceList+roles+accountPages+sampledRecords+signInPages+3*workspaces+1)
}

// BenchmarkReview runs a real plan with every format and dormancy, and measures the provider's own process.
// The rate limit is lifted, since it alone would decide the time.
func BenchmarkReview(b *testing.B) {
	if runtime.GOOS != "linux" {
		b.Skip("a process's peak memory is read from /proc")
	}
	for _, users := range []int{2_000, 20_000} {
		for _, signedOff := range []bool{false, true} {
			b.Run(fmt.Sprintf("users=%d/approved_file=%t", users, signedOff), func(b *testing.B) { benchmarkReview(b, users, signedOff) })
		}
	}
}

func benchmarkReview(b *testing.B, users int, signedOff bool) {
	tenant, cli := reviewEstate(b, users), acctest.NewCLIWithBinary(b)
	config := func(arguments string) {
		cli.Config(tenant.Provider("read_only = true", reviewUnthrottled), `data "anaplan_access_review" "r" {`, `as_of = "2026-12-15"`, arguments, "}",
			`output "grants" { value = data.anaplan_access_review.r.counts.grants }`, `output "csv" {`, `value = data.anaplan_access_review.r.csv`, "sensitive = true", "}")
	}
	config(`formats = ["csv"]`)
	cli.Apply().OK()
	grants, signed := reviewOutput[float64](b, cli, "grants"), reviewSignOff(reviewOutput[string](b, cli, "csv"), "user00042@")
	if err := os.Remove(filepath.Join(cli.Dir, "terraform.tfstate")); err != nil {
		b.Fatal(err)
	}
	if config(""); signedOff {
		cli.Write("approved.csv", signed)
		config(fmt.Sprintf("approved_file = %q", filepath.Join(cli.Dir, "approved.csv")))
	}
	for b.Loop() {
		tenant.ClearRequests()
		peakMB, cpu := measureReviewProvider(b, cli, func() { cli.Plan().Changes() })
		b.ReportMetric(peakMB, "provider-MB")
		b.ReportMetric(cpu.Seconds(), "provider-CPU-s")
		b.ReportMetric(float64(len(tenant.Requests())), "requests")
		b.ReportMetric(grants, "grants")
	}
}

// measureReviewProvider starts the provider for the CLI to attach to, so that it can be measured apart from Terraform.
func measureReviewProvider(b *testing.B, cli *acctest.CLI, run func()) (peakMB float64, cpu time.Duration) {
	cmd := exec.CommandContext(b.Context(), acctest.ProviderBinary(b), "-debug")
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		b.Fatal(err)
	}
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if address, found := strings.CutPrefix(strings.TrimSpace(lines.Text()), "TF_REATTACH_PROVIDERS="); found {
			cli.Env = append(cli.Env, "TF_REATTACH_PROVIDERS="+strings.Trim(address, "'"))
			break
		}
	}
	run()
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	if _, err := fmt.Sscan(peak, &kibibytes); err != nil {
		b.Fatalf("the provider's peak memory cannot be read: %v", err)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		b.Fatal(err)
	}
	_ = cmd.Wait() // It was interrupted.
	return kibibytes * 1024 / 1e6, cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}
