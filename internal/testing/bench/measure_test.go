package bench

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/provider"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// anaplanLike is the latency and the rate limit of every measurement.
var anaplanLike = mock.Options{Latency: 50 * time.Millisecond, RequestsPerMinute: 600}

var defaultSettings = []string{"max_retries = null", "requests_per_minute = null"}

// figures are what one command cost. Processor time is that of all its provider processes, and memory that of the largest.
type figures struct {
	requests  []mock.Request
	wall, cpu time.Duration
	peakBytes int64
}

func (f figures) megabytes() float64 { return float64(f.peakBytes) / 1e6 }

// medians gives the middle of each figure, except the requests, of which it gives the most.
func medians(runs []figures) figures {
	return figures{
		requests:  slices.MaxFunc(runs, func(a, b figures) int { return len(a.requests) - len(b.requests) }).requests,
		wall:      median(runs, func(f figures) time.Duration { return f.wall }),
		cpu:       median(runs, func(f figures) time.Duration { return f.cpu }),
		peakBytes: median(runs, func(f figures) int64 { return f.peakBytes }),
	}
}

func median[T cmp.Ordered](runs []figures, of func(figures) T) T {
	values := make([]T, len(runs))
	for i, run := range runs {
		values[i] = of(run)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// turn is a plan with no changes, and where its figures go.
type turn struct {
	rig
	result *figures
}

// takeTurns runs the plans one after another five times, so that all meet the same machine.
func takeTurns(turns ...turn) {
	runs := make([][]figures, len(turns))
	for range 5 {
		for i, turn := range turns {
			runs[i] = append(runs[i], turn.emptyPlan())
			*turn.result = medians(runs[i])
		}
	}
}

type programs struct{ meter, product, baseline string }

func buildPrograms(b *testing.B) programs {
	b.Helper()
	return programs{build(b, "./meter", "terraform-provider-anaplan"), acctest.ProviderBinary(b), build(b, "./baseline", "baseline")}
}

func build(b *testing.B, pkg, name string) string {
	b.Helper()
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	program := filepath.Join(b.TempDir(), name)
	if output, err := exec.CommandContext(b.Context(), "go", "build", "-o", program, pkg).CombinedOutput(); err != nil {
		b.Fatalf("building %s: %v\n%s", pkg, err, output)
	}
	return program
}

// rig is a working directory whose provider runs behind the meter.
type rig struct {
	*acctest.CLI
	b      *testing.B
	tenant *acctest.Tenant
}

func (p programs) newRig(b *testing.B, program string, tenant *acctest.Tenant, hcl string) rig {
	b.Helper()
	cli := acctest.NewCLIWithBinary(b)
	cli.Write("cli.tfrc", fmt.Sprintf("provider_installation {\n  dev_overrides { %q = %q }\n}\n", provider.Address, filepath.Dir(p.meter)))
	cli.Env = append(cli.Env, "METER_PROGRAM="+program, "METER_FILE="+filepath.Join(cli.Dir, "usage"))
	return rig{cli.Config(tenant.Provider(defaultSettings...), hcl), b, tenant}
}

func (r rig) withStateOf(other rig) rig {
	r.Write("terraform.tfstate", other.State())
	return r
}

func (r rig) apply() figures { return r.measure(func() { r.Apply().OK() }) }

func (r rig) emptyPlan() figures { return r.measure(func() { r.Plan().OK("No changes") }) }

func (r rig) measure(command func()) figures {
	r.b.Helper()
	r.Write("usage", "")
	r.tenant.Configure(func(*mock.Options) {}) // Each command finds the tenant's bucket full.
	r.tenant.ClearRequests()
	started := time.Now()
	command()
	f := figures{wall: time.Since(started), requests: r.tenant.Requests()}

	usage, err := os.ReadFile(filepath.Join(r.Dir, "usage"))
	if err != nil || len(usage) == 0 {
		r.b.Fatalf("the meter recorded nothing: %v", err)
	}
	for line := range strings.Lines(string(usage)) {
		var cpu time.Duration
		var peak int64
		if _, err := fmt.Sscan(line, &cpu, &peak); err != nil {
			r.b.Fatal(err)
		}
		f.cpu, f.peakBytes = f.cpu+cpu, max(f.peakBytes, peak)
	}
	return f
}
