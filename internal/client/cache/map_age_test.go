package cache

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestMap_ForgetsOnlyAnAgedValue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var values Map[string, int]
		reads := 0
		for step, want := range []int{1, 1, 2, 2} {
			values.ForgetOlder("key", 30*time.Second)
			got, err := values.Get(t.Context(), "key", func(context.Context) (int, error) { reads++; return reads, nil })
			if got != want || err != nil {
				t.Fatalf("step %d has the value of read %d, want %d: %v", step, got, want, err)
			}
			time.Sleep(20 * time.Second)
		}
	})
}
