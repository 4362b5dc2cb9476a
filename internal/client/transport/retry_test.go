package transport

import (
	"context"
	"errors"
	"testing"
	"time"
)

func TestRetry_Ends(t *testing.T) {
	t.Parallel()
	failure := errors.New("failure")
	for name, c := range map[string]struct {
		wait      Wait
		doneAt    int
		err       error
		wantTries int
		want      error
	}{
		"when done":                 {doneAt: 2, wantTries: 3},
		"at an error":               {doneAt: 2, err: failure, wantTries: 1, want: failure},
		"at its deadline":           {wait: Wait{Timeout: time.Millisecond, Pause: aMinute}, doneAt: 2, wantTries: 1, want: context.DeadlineExceeded},
		"in a pause before any try": {wait: Wait{Timeout: time.Millisecond, Pause: aMinute, PauseFirst: true}, want: context.DeadlineExceeded},
	} {
		t.Run(name, func(t *testing.T) {
			conn, err := New(Config{Endpoint: "http://127.0.0.1:1", RetryWait: time.Microsecond})
			if err != nil {
				t.Fatal(err)
			}
			tries := 0
			err = conn.Retry(t.Context(), c.wait, func(retries int) (bool, error) {
				tries++
				return retries == c.doneAt, c.err
			})
			if tries != c.wantTries || !errors.Is(err, c.want) {
				t.Errorf("%v after %d tries", err, tries)
			}
		})
	}
}

func aMinute(int) time.Duration { return time.Minute }
