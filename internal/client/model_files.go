package client

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"terraform-provider-anaplan/internal/permission"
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
func (c *Client) download(ctx context.Context, ref ModelRef, fileID string) ([]byte, error) {
	var previous []byte
	for range maxDownloads {
		content, chunks, err := c.readChunks(ctx, ref, ref.get("files", fileID, "chunks"))
		switch {
		case errors.Is(err, errFileMoved):
		case err != nil || chunks <= 1 || bytes.Equal(content, previous):
			return content, err
		}
		previous = content
	}
	return nil, &Refusal{
		Kind: ErrUnavailable, Layer: permission.LayerFile, Summary: "A file could not be read whole",
		Reason: fmt.Sprintf("File %s of the model changed each time that it was read, as when another run signs in with the same account.", fileID),
		Remedy: "Try again when that run has ended.",
	}
}

// readChunks joins the chunks that list names. They are cut anywhere, even inside a character.
func (c *Client) readChunks(ctx context.Context, ref ModelRef, list request) (content []byte, count int, err error) {
	type chunk struct {
		ID string `json:"id"`
	}
	chunks, err := whenFree(ctx, c, ref, func() ([]chunk, error) {
		return listIntegration(ctx, c, list, "chunks", func(ch chunk) string { return ch.ID })
	})
	if err != nil {
		return nil, 0, err
	}
	for _, ch := range chunks {
		r := list
		r.path, r.accept = append(slices.Clone(list.path), ch.ID), binaryType
		part, err := whenFree(ctx, c, ref, func() (answer, error) { return c.call(ctx, r) })
		switch {
		case answered(err, http.StatusNotFound):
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
func (c *Client) upload(ctx context.Context, ref ModelRef, fileID string, content []byte) error {
	r := ref.get("files", fileID)
	r.method, r.effect, r.contentType = http.MethodPut, writes, binaryType
	r.body = func() ([]byte, error) { return content, nil }
	for tries := 0; ; tries++ {
		_, sendErr := c.call(ctx, r)
		if sendErr != nil && !lost(sendErr) {
			return sendErr
		}
		stored, err := c.holdsFile(ctx, ref, fileID, content)
		if stored || err != nil {
			return err
		}
		if tries >= c.config.MaxRetries {
			return &Refusal{
				Kind: ErrUnavailable, Layer: permission.LayerFile, Subject: SubjectImport, Cause: sendErr, Summary: "The upload did not arrive",
				Reason: "The file that the model holds is not the one that was sent, so it was not imported.",
				Remedy: "Apply again, when no other run uses the same account.",
			}
		}
		if err := sleep(ctx, c.transport.backoff(tries)); err != nil {
			return err
		}
	}
}

func (c *Client) holdsFile(ctx context.Context, ref ModelRef, fileID string, content []byte) (bool, error) {
	stored, _, err := c.readChunks(ctx, ref, ref.get("files", fileID, "chunks"))
	if errors.Is(err, errFileMoved) || answered(err, http.StatusNotFound) {
		return false, nil
	}
	return err == nil && bytes.Equal(stored, content), err
}
