package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strconv"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
)

const (
	// maxListRows is far above any tenant, and stops an endless list at its first page.
	maxListRows = 500_000
	// maxListGrowth stops a list whose total runs ahead of the reader.
	maxListGrowth = 1_000
	listRestarts  = 3

	integrationPageSize = 5_000
)

var errListChanged = errors.New("the list changed between pages")

type page[T any] struct {
	rows  []T
	total int
}

// readAll reads a list to its end, by counting rows: next links have been seen to mislead, and
// following one would send the token to whatever host it names.
func readAll[T any](ctx context.Context, c *Client, r transport.Request, key func(T) string, pageAt func(offset int) (page[T], error)) (rows []T, err error) {
	err = c.conn.Retry(ctx, transport.Wait{For: "a list to stop changing between its pages"}, func(restarts int) (_ bool, err error) {
		switch rows, err = readPages(r, key, pageAt); {
		case !errors.Is(err, errListChanged):
			return true, err
		case restarts < listRestarts:
			return false, nil
		}
		return true, &anaplan.Refusal{
			Kind: anaplan.ErrUnavailable, Summary: "A list could not be read whole",
			Reason: fmt.Sprintf("The pages of %s were inconsistent in each of %d tries, so a row may have been missed.", r.EscapedPath(), restarts+1),
			Remedy: "Try again when the tenant is changing less.",
		}
	})
	return rows, err
}

// readPages starts each page on the last row of the one before. If another row stands there,
// the list has shifted, and a row may have slipped between two pages.
func readPages[T any](r transport.Request, key func(T) string, pageAt func(offset int) (page[T], error)) ([]T, error) {
	var rows []T
	seen := map[string]bool{}
	firstTotal, overlap := 0, 0
	for {
		next, err := pageAt(len(rows) - overlap)
		if err != nil {
			return nil, err
		}
		if len(rows) == 0 {
			firstTotal = next.total
		}
		if next.total > maxListRows {
			return nil, r.ShapeError("the list claims more than the limit of %d rows", maxListRows)
		}
		if next.total > firstTotal+maxListGrowth {
			return nil, r.ShapeError("the list grew by more than the limit of %d rows while it was read", maxListGrowth)
		}
		if overlap == 1 && (len(next.rows) == 0 || key(next.rows[0]) != key(rows[len(rows)-1])) {
			return nil, errListChanged
		}
		for _, row := range next.rows[overlap:] {
			if seen[key(row)] {
				return nil, errListChanged
			}
			seen[key(row)] = true
			rows = append(rows, row)
		}
		switch {
		case len(rows) == next.total:
			return rows, nil
		case len(rows) > next.total || len(next.rows) == 0:
			return nil, errListChanged
		}
		// Pages of one row leave no room for an overlap.
		overlap = min(1, len(next.rows)-1)
	}
}

// listIntegration reads a list of the Integration API, whose rows stand under field. key must
// be empty for a row that lacks its identifying field.
func listIntegration[T any](ctx context.Context, c *Client, r transport.Request, field string, key func(T) string) ([]T, error) {
	return readAll(ctx, c, r, key, func(offset int) (page[T], error) {
		paged := r
		paged.Query = url.Values{"limit": {strconv.Itoa(integrationPageSize)}, "offset": {strconv.Itoa(offset)}}
		maps.Copy(paged.Query, r.Query)
		fields, err := transport.Fetch[map[string]json.RawMessage](ctx, c.conn, paged)
		if err != nil {
			return page[T]{}, err
		}
		var meta struct {
			Paging struct {
				TotalSize *int `json:"totalSize"`
			} `json:"paging"`
		}
		if json.Unmarshal(fields["meta"], &meta) != nil || meta.Paging.TotalSize == nil {
			if offset == 0 && isUnpagedEmptyList(fields, field) {
				return page[T]{}, nil
			}
			return page[T]{}, r.ShapeError("meta.paging.totalSize is missing")
		}
		result := page[T]{total: *meta.Paging.TotalSize}
		raw, present := fields[field]
		if !present {
			// An empty page may lack its key.
			if result.total > offset {
				return page[T]{}, r.ShapeError("%s is missing", field)
			}
			return result, nil
		}
		if result.rows, err = transport.Decode[[]T](r, transport.Response{Body: raw}); err != nil {
			return page[T]{}, err
		}
		for _, row := range result.rows {
			if key(row) == "" {
				return page[T]{}, r.ShapeError("a row of %s has no identifier", field)
			}
		}
		return result, nil
	})
}

// isUnpagedEmptyList recognises an empty list that lacks meta.paging. Either its key holds no rows, or the answer
// is Anaplan's own envelope of success with nothing else in it: a gateway's {}, or rows under another key, is no list.
func isUnpagedEmptyList(fields map[string]json.RawMessage, field string) bool {
	if raw, present := fields[field]; present {
		var rows []json.RawMessage
		return json.Unmarshal(raw, &rows) == nil && rows != nil && len(rows) == 0
	}
	var meta *struct {
		Paging *struct{} `json:"paging"`
	}
	var status struct {
		Code int `json:"code"`
	}
	return len(fields) == 2 && json.Unmarshal(fields["meta"], &meta) == nil && meta != nil && meta.Paging == nil &&
		json.Unmarshal(fields["status"], &status) == nil && status.Code == http.StatusOK
}
