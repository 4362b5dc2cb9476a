// Anaplan's reference: "Integration API v2.0", files.

package api

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/sheet"
)

const binaryType = "application/octet-stream"

// ErrFileChanged is a file that was replaced while it was read.
var ErrFileChanged = errors.New("the file changed between chunks")

// FileLayout finds a file's layout, which has no headings, in the model's list of files.
func (c *Client) FileLayout(ctx context.Context, ref anaplan.ModelRef, fileID string) (layout ImportSource, listed bool, err error) {
	type file struct {
		ID           string `json:"id"`
		Encoding     string `json:"encoding"`
		Separator    string `json:"separator"`
		Quote        string `json:"delimiter"`
		HeaderRow    int    `json:"headerRow"`
		FirstDataRow int    `json:"firstDataRow"`
	}
	files, err := listIntegration(ctx, c, getInModel(ref, "files"), "files", func(f file) string { return f.ID })
	for _, f := range files {
		if f.ID == fileID {
			return ImportSource{f.Encoding, f.Separator, cmp.Or(f.Quote, `"`), f.HeaderRow, f.FirstDataRow, nil}, true, nil
		}
	}
	return ImportSource{}, false, err
}

// File reads the caller's copy of a file, and tells in how many chunks it came.
func (c *Client) File(ctx context.Context, ref anaplan.ModelRef, fileID string) (content []byte, chunks int, err error) {
	return c.readChunks(ctx, getInModel(ref, "files", fileID, "chunks"))
}

// Dump reads the rows that an import's task rejected or warned of.
func (c *Client) Dump(ctx context.Context, action Action, taskID string) ([]byte, error) {
	content, _, err := c.readChunks(ctx, action.get("tasks", taskID, "dump", "chunks"))
	return content, err
}

// readChunks joins the chunks that list names. They are cut anywhere, even inside a character.
func (c *Client) readChunks(ctx context.Context, list transport.Request) (content []byte, count int, err error) {
	type chunk struct {
		ID string `json:"id"`
	}
	chunks, err := listIntegration(ctx, c, list, "chunks", func(ch chunk) string { return ch.ID })
	if err != nil {
		return nil, 0, err
	}
	for _, ch := range chunks {
		r := list
		r.Path, r.Accept = append(slices.Clone(list.Path), ch.ID), binaryType
		part, err := c.conn.Do(ctx, r)
		switch {
		case anaplan.HasStatus(err, http.StatusNotFound):
			return nil, 0, ErrFileChanged
		case err != nil:
			return nil, 0, err
		case len(content)+len(part.Body) > sheet.DefaultMaxBytes:
			return nil, 0, list.ShapeError("the file is larger than the limit of %d MiB", sheet.DefaultMaxBytes>>20)
		}
		content = append(content, part.Body...)
	}
	return content, len(chunks), nil
}

// BeginUpload announces an upload of one chunk, which Anaplan requires for a file that has a default.
func (c *Client) BeginUpload(ctx context.Context, ref anaplan.ModelRef, fileID string) error {
	r := getInModel(ref, "files", fileID)
	r.Method, r.Effect = http.MethodPost, transport.Writes
	r.Body = transport.JSONBody(struct {
		ChunkCount int `json:"chunkCount"`
	}{1})
	_, err := c.conn.Do(ctx, r)
	return err
}

// Upload sends that one chunk.
func (c *Client) Upload(ctx context.Context, ref anaplan.ModelRef, fileID string, content []byte) error {
	r := getInModel(ref, "files", fileID, "chunks", "0")
	r.Method, r.Effect, r.ContentType = http.MethodPut, transport.Writes, binaryType
	r.Body = func() ([]byte, error) { return content, nil }
	_, err := c.conn.Do(ctx, r)
	return err
}
