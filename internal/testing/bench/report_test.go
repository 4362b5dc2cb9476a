package bench

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"strings"
	"testing"
	"text/tabwriter"

	"terraform-provider-anaplan/internal/testing/acctest"
)

const thisProvider, floorProvider = "this one", "does nothing"

// report prints a benchmark's runs, and then its targets. Times depend on what else the machine does, so they fail nothing.
type report struct {
	b     *testing.B
	table *tabwriter.Writer
}

func newReport(b *testing.B) *report {
	b.Helper()
	version, _, _ := strings.Cut(acctest.NewCLIWithBinary(b).Run("version").OK().Output, "\n")
	fmt.Printf("\n%s, %s, %d cores; unless a run says otherwise: %s latency, %d requests a minute, the provider's default settings\n\n",
		version, runtime.Version(), runtime.NumCPU(), anaplanLike.Latency, anaplanLike.RequestsPerMinute)
	r := &report{b, tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)}
	fmt.Fprintln(r.table, "Run\tProvider\tRequests\tWall time\tProvider CPU\tPeak memory")
	return r
}

func (r *report) run(name, provider string, f figures) {
	fmt.Fprintf(r.table, "%s\t%s\t%d\t%.1f s\t%.2f s\t%.0f MB\n", name, provider, len(f.requests), f.wall.Seconds(), f.cpu.Seconds(), f.megabytes())
}

func (r *report) startTargets() { fmt.Fprintln(r.table, "\nMeasure\tFigure\tTarget\t") }

func (r *report) target(measure string, figure, most float64) (met bool) {
	verdict := "met"
	if figure > most {
		verdict = "MISSED"
	}
	fmt.Fprintf(r.table, "%s\t%.4g\tat most %g\t%s\n", measure, figure, most, verdict)
	return figure <= most
}

func (r *report) timesTheFloor(measure string, f, floor figures, most float64) {
	r.target(measure+", in times the floor", f.wall.Seconds()/floor.wall.Seconds(), most)
}

func (r *report) requests(measure string, f figures, most int) {
	if !r.target(measure, float64(len(f.requests)), float64(most)) {
		r.b.Errorf("%s: %d, want at most %d%s", measure, len(f.requests), most, breakdown(f.requests))
	}
}

func (r *report) memory(measure string, figure, most float64) {
	if figure == 0 || math.IsNaN(figure) {
		fmt.Fprintln(r.table, measure+"\tnot known on this system")
	} else if !r.target(measure, figure, most) {
		r.b.Errorf("%s: %.4g, want at most %g", measure, figure, most)
	}
}

func (r *report) flush() {
	if err := r.table.Flush(); err != nil {
		r.b.Fatal(err)
	}
}
