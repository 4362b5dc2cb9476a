package userstab

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/transport"
)

// maxDownloads bounds the tries to read a file that another run keeps replacing.
const maxDownloads = 4

// download reads the caller's file. Another run by the same caller can replace it between two
// chunks, so a file of several counts only once two readings agree.
func (t *Tabs) download(ctx context.Context, ref anaplan.ModelRef, fileID string) (content []byte, err error) {
	wait := t.api.ModelWait(ref, "two readings of a file to agree")
	wait.Pause = func(int) time.Duration { return 0 }
	err = t.conn.Retry(ctx, wait, func(retries int) (bool, error) {
		previous := content
		current, chunks, err := t.readFile(ctx, ref, fileID)
		switch content = current; {
		case errors.Is(err, api.ErrFileChanged):
		case err != nil || chunks <= 1 || bytes.Equal(content, previous):
			return true, err
		}
		if retries+1 < maxDownloads {
			return false, nil
		}
		return true, &anaplan.Refusal{
			Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerFile, Summary: "A file could not be read whole",
			Reason: fmt.Sprintf("File %s of the model changed each time that it was read, as when another run signs in with the same account.", fileID),
			Remedy: "Try again when that run has ended.",
		}
	})
	return content, err
}

func (t *Tabs) readFile(ctx context.Context, ref anaplan.ModelRef, fileID string) (content []byte, chunks int, err error) {
	content, err = api.WhenFree(ctx, t.api, ref, func() (content []byte, err error) {
		content, chunks, err = t.api.File(ctx, ref, fileID)
		return content, err
	})
	return content, chunks, err
}

// upload stores the caller's private file and reads it back: without it an import would silently
// take an earlier upload, or the model's default file.
func (t *Tabs) upload(ctx context.Context, ref anaplan.ModelRef, fileID string, content []byte) error {
	return t.conn.Retry(ctx, transport.Wait{For: "an upload to arrive"}, func(retries int) (bool, error) {
		sendErr := t.api.BeginUpload(ctx, ref, fileID)
		if sendErr == nil {
			sendErr = t.api.Upload(ctx, ref, fileID, content)
		}
		if sendErr != nil && !anaplan.OutcomeUnknown(sendErr) {
			return true, sendErr
		}
		if stored, err := t.fileEquals(ctx, ref, fileID, content); stored || err != nil || retries < t.conn.Config().MaxRetries {
			return stored, err
		}
		return true, &anaplan.Refusal{
			Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerFile, Subject: anaplan.SubjectImport, Cause: sendErr, Summary: "The upload did not arrive",
			Reason: "The file that the model holds is not the one that was sent, so it was not imported.",
			Remedy: "Wait until no other run uses the same account.", Next: anaplan.NextRewrite,
		}
	})
}

func (t *Tabs) fileEquals(ctx context.Context, ref anaplan.ModelRef, fileID string, content []byte) (bool, error) {
	stored, _, err := t.readFile(ctx, ref, fileID)
	if errors.Is(err, api.ErrFileChanged) || anaplan.HasStatus(err, http.StatusNotFound) {
		return false, nil
	}
	return err == nil && bytes.Equal(stored, content), err
}
