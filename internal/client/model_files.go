package client

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
)

const (
	binaryType = "application/octet-stream"
	// maxDownloads bounds the tries to read a file that another run keeps replacing.
	maxDownloads = 4
)

var errFileMoved = errors.New("the file changed between chunks")

// download reads the caller's file. Another run by the same caller can replace it between two
// chunks, so a file of several counts only once two readings agree.
func (c *Client) download(ctx context.Context, ref anaplan.ModelRef, fileID string) ([]byte, error) {
	var previous []byte
	for range maxDownloads {
		content, chunks, err := c.readFile(ctx, ref, fileID)
		switch {
		case errors.Is(err, errFileMoved):
		case err != nil || chunks <= 1 || bytes.Equal(content, previous):
			return content, err
		}
		previous = content
	}
	return nil, &anaplan.Refusal{
		Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerFile, Summary: "A file could not be read whole",
		Reason: fmt.Sprintf("File %s of the model changed each time that it was read, as when another run signs in with the same account.", fileID),
		Remedy: "Try again when that run has ended.",
	}
}

func (c *Client) readFile(ctx context.Context, ref anaplan.ModelRef, fileID string) (content []byte, chunks int, err error) {
	content, err = whenFree(ctx, c, ref, func() (content []byte, err error) {
		content, chunks, err = c.readChunks(ctx, getInModel(ref, "files", fileID, "chunks"))
		return content, err
	})
	return content, chunks, err
}

// readChunks joins the chunks that list names. They are cut anywhere, even inside a character.
func (c *Client) readChunks(ctx context.Context, list request) (content []byte, count int, err error) {
	type chunk struct {
		ID string `json:"id"`
	}
	chunks, err := listIntegration(ctx, c, list, "chunks", func(ch chunk) string { return ch.ID })
	if err != nil {
		return nil, 0, err
	}
	for _, ch := range chunks {
		r := list
		r.path, r.accept = append(slices.Clone(list.path), ch.ID), binaryType
		part, err := c.call(ctx, r)
		switch {
		case anaplan.HasStatus(err, http.StatusNotFound):
			return nil, 0, errFileMoved
		case err != nil:
			return nil, 0, err
		case len(content)+len(part.body) > sheet.DefaultMaxBytes:
			return nil, 0, list.misshapen("the file is larger than the limit of %d MiB", sheet.DefaultMaxBytes>>20)
		}
		content = append(content, part.body...)
	}
	return content, len(chunks), nil
}

// upload stores the caller's private file and reads it back: without it an import would silently
// take an earlier upload, or the model's default file.
func (c *Client) upload(ctx context.Context, ref anaplan.ModelRef, fileID string, content []byte) error {
	for tries := 0; ; tries++ {
		sendErr := c.sendFile(ctx, ref, fileID, content)
		if sendErr != nil && !anaplan.OutcomeUnknown(sendErr) {
			return sendErr
		}
		stored, err := c.holdsFile(ctx, ref, fileID, content)
		if stored || err != nil {
			return err
		}
		if tries >= c.config.MaxRetries {
			return &anaplan.Refusal{
				Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerFile, Subject: anaplan.SubjectImport, Cause: sendErr, Summary: "The upload did not arrive",
				Reason: "The file that the model holds is not the one that was sent, so it was not imported.",
				Remedy: "Wait until no other run uses the same account.", Next: anaplan.NextRewrite,
			}
		}
		if err := sleep(ctx, c.transport.backoff(tries)); err != nil {
			return err
		}
	}
}

// sendFile sets the chunk count first, which Anaplan requires of a file that has a default.
func (c *Client) sendFile(ctx context.Context, ref anaplan.ModelRef, fileID string, content []byte) error {
	count := getInModel(ref, "files", fileID)
	count.method, count.effect = http.MethodPost, writes
	count.body = jsonBody(struct {
		ChunkCount int `json:"chunkCount"`
	}{1})
	if _, err := c.call(ctx, count); err != nil {
		return err
	}
	chunk := getInModel(ref, "files", fileID, "chunks", "0")
	chunk.method, chunk.effect, chunk.contentType = http.MethodPut, writes, binaryType
	chunk.body = func() ([]byte, error) { return content, nil }
	_, err := c.call(ctx, chunk)
	return err
}

func (c *Client) holdsFile(ctx context.Context, ref anaplan.ModelRef, fileID string, content []byte) (bool, error) {
	stored, _, err := c.readFile(ctx, ref, fileID)
	if errors.Is(err, errFileMoved) || anaplan.HasStatus(err, http.StatusNotFound) {
		return false, nil
	}
	return err == nil && bytes.Equal(stored, content), err
}
