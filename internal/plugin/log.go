package plugin

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"maps"
	"runtime"

	"github.com/hashicorp/terraform-plugin-log/tflog"
)

// ForwardLogs sends the records of log/slog to Terraform's log. A record needs the context of a call from Terraform.
func ForwardLogs() {
	// SetDefault also captures the log package, whose lines have no context and would be lost.
	writer, flags := log.Writer(), log.Flags()
	slog.SetDefault(slog.New(tflogHandler{}))
	log.SetOutput(writer)
	log.SetFlags(flags)
}

// tflogHandler hands each record to the tflog logger in its context. Groups become dotted keys.
type tflogHandler struct {
	prefix string
	fields map[string]any
}

// Enabled is always true: tflog does not tell its level, and filters by itself.
func (tflogHandler) Enabled(context.Context, slog.Level) bool { return true }

func (h tflogHandler) Handle(ctx context.Context, record slog.Record) error {
	fields := h.copyFields()
	record.Attrs(func(attr slog.Attr) bool {
		addField(fields, h.prefix, attr)
		return true
	})
	if record.PC != 0 {
		// tflog would name this file as the caller.
		frame, _ := runtime.CallersFrames([]uintptr{record.PC}).Next()
		fields["@caller"] = fmt.Sprintf("%s:%d", frame.File, frame.Line)
	}
	switch {
	case record.Level >= slog.LevelError:
		tflog.Error(ctx, record.Message, fields)
	case record.Level >= slog.LevelWarn:
		tflog.Warn(ctx, record.Message, fields)
	case record.Level >= slog.LevelInfo:
		tflog.Info(ctx, record.Message, fields)
	case record.Level >= slog.LevelDebug:
		tflog.Debug(ctx, record.Message, fields)
	default:
		tflog.Trace(ctx, record.Message, fields)
	}
	return nil
}

func (h tflogHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.fields = h.copyFields()
	for _, attr := range attrs {
		addField(h.fields, h.prefix, attr)
	}
	return h
}

func (h tflogHandler) WithGroup(name string) slog.Handler {
	h.prefix = groupPrefix(h.prefix, name)
	return h
}

func (h tflogHandler) copyFields() map[string]any {
	fields := map[string]any{}
	maps.Copy(fields, h.fields)
	return fields
}

func addField(fields map[string]any, prefix string, attr slog.Attr) {
	switch value := attr.Value.Resolve(); {
	case value.Kind() == slog.KindGroup:
		for _, member := range value.Group() {
			addField(fields, groupPrefix(prefix, attr.Key), member)
		}
	case attr.Key != "":
		fields[prefix+attr.Key] = value.Any()
	}
}

func groupPrefix(prefix, name string) string {
	if name == "" {
		return prefix
	}
	return prefix + name + "."
}
