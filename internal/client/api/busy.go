package api

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
)

const (
	// maxPollWait keeps a long wait for a busy model at six requests a minute.
	maxPollWait = 10 * time.Second
	// taskPollInterval is how often Anaplan allows a task to be polled.
	taskPollInterval = 5 * time.Second
	// maxModelWait is a last resort: the timeouts of the callers, which users set, end a wait sooner.
	maxModelWait = 24 * time.Hour
	// QuickPolls is how many polls come soon after each other, before a wait counts as long.
	QuickPolls = 2
)

// ModelBusy reports a refusal that passes by itself: the model is at work, or being moved between servers.
func ModelBusy(err error) bool { return anaplan.HasStatus(err, http.StatusConflict, http.StatusGone) }

// ModelWait is a wait for something in a model, with longer pauses each time.
func (c *Client) ModelWait(ref anaplan.ModelRef, what string) transport.Wait {
	return transport.Wait{
		For: what, Attrs: []slog.Attr{slog.String("model_id", string(ref.ModelID))}, LogAfter: QuickPolls, Timeout: maxModelWait,
		Pause: func(pauses int) time.Duration { return min(c.conn.Backoff(pauses), maxPollWait) },
	}
}

// TaskWait is a wait for a task. Its first polls come soon, since a Users task is usually short.
func (c *Client) TaskWait(ref anaplan.ModelRef, what string) transport.Wait {
	wait := c.ModelWait(ref, what)
	quick := wait.Pause
	wait.Pause = func(pauses int) time.Duration {
		if pauses < QuickPolls {
			return quick(pauses)
		}
		// Like every other pause, this one scales with RetryWait.
		const scale = taskPollInterval / transport.DefaultRetryWait
		return time.Duration(int64(scale) * int64(c.conn.Config().RetryWait))
	}
	return wait
}

// WhenFree repeats a call for as long as the model is busy and ctx allows.
func WhenFree[T any](ctx context.Context, c *Client, ref anaplan.ModelRef, call func() (T, error)) (value T, err error) {
	err = c.conn.Retry(ctx, c.ModelWait(ref, "a busy model"), func(int) (_ bool, err error) {
		if value, err = call(); ModelBusy(err) {
			return false, nil
		}
		return true, err
	})
	return value, err
}

// BestEffort makes a read that the work can do without. Unlike WhenFree, it soon gives up on a busy model.
func BestEffort[T any](ctx context.Context, c *Client, read func(context.Context) (T, error)) (value T, err error) {
	ctx, cancel := context.WithTimeout(ctx, c.conn.Config().RequestTimeout)
	defer cancel()
	// If a pause is cut short, the last read's error says more than the context's.
	_ = c.conn.Retry(ctx, transport.Wait{For: "a busy model", LogAfter: QuickPolls}, func(retries int) (bool, error) {
		value, err = read(ctx)
		return !ModelBusy(err) || retries == QuickPolls, nil
	})
	return value, err
}
