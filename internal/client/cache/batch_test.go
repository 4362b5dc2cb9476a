package cache

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"terraform-provider-anaplan/internal/client/transport"
)

// runCallers starts one caller after each gap, at most parallelism at a time, as Terraform starts resources. It gives the number of reads.
func runCallers(t *testing.T, callers, groups, parallelism int, gap time.Duration) int {
	t.Helper()
	conn, err := transport.New(transport.Config{Endpoint: "http://127.0.0.1", RequestsPerMinute: 600_000})
	if err != nil {
		t.Fatal(err)
	}
	var batcher Batcher[int, int, []int]
	var reads atomic.Int64
	var running sync.WaitGroup
	slots := make(chan struct{}, parallelism)
	for i := range callers {
		slots <- struct{}{}
		time.Sleep(gap)
		running.Go(func() {
			defer func() { <-slots }()
			served, err := batcher.Do(t.Context(), conn, i%groups, i, func(_ context.Context, items []int) ([]int, error) {
				reads.Add(1)
				return items, nil
			})
			if err != nil || !slices.Contains(served, i) {
				t.Errorf("caller %d got %v, %v", i, served, err)
			}
		})
	}
	running.Wait()
	return int(reads.Load())
}

func TestBatcher_ReadsDoNotDependOnHowFastCallersCome(t *testing.T) {
	for _, gap := range []time.Duration{0, 5 * time.Millisecond, 50 * time.Millisecond, 250 * time.Millisecond} {
		synctest.Test(t, func(t *testing.T) {
			// The first ten may each be read alone.
			if reads := runCallers(t, 300, 1, 10, gap); reads > 10+29 {
				t.Errorf("%s apart, one group took %d reads", gap, reads)
			}
			if reads := runCallers(t, 200, 5, 10, gap); reads > 10+190/3 {
				t.Errorf("%s apart, five groups took %d reads", gap, reads)
			}
		})
	}
}

func TestBatcher_StopsWaitingWhenCallersComeOneAtATime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		started := time.Now()
		runCallers(t, 100, 1, 1, 0)
		if spent := time.Since(started); spent > 100*BatchLinger+2*loneBatches*quietPeriod { // On the bubble's clock.
			t.Errorf("the callers waited for %s", spent)
		}
	})
}
