package client_test

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"testing"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(contextLog{slog.DiscardHandler}))
	os.Exit(m.Run())
}

type logKey struct{}

// withLog collects the messages, from info level up, that are logged under the context.
func withLog(ctx context.Context, to io.Writer) context.Context {
	return context.WithValue(ctx, logKey{}, to)
}

// contextLog lets parallel tests share the default logger.
type contextLog struct{ slog.Handler }

func (contextLog) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }

func (contextLog) Handle(ctx context.Context, record slog.Record) (err error) {
	if to, ok := ctx.Value(logKey{}).(io.Writer); ok {
		_, err = fmt.Fprintln(to, record.Message)
	}
	return err
}
