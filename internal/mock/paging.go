package mock

import (
	"fmt"
	"net/http"
)

const (
	unpagedLimit       = 5000
	unpagedAdminsLimit = 20
)

type meta struct {
	Schema string  `json:"schema"`
	Paging *paging `json:"paging,omitempty"`
}

type paging struct {
	CurrentPageSize int    `json:"currentPageSize"`
	Offset          int    `json:"offset"`
	TotalSize       int    `json:"totalSize"`
	Next            string `json:"next,omitempty"`
}

// envelope wraps an Integration API answer, whose key differs from route to route. A nil value leaves the key out.
func (c *call) envelope(key string, value any, page *paging) reply {
	body := map[string]any{
		"meta":   meta{c.origin() + "/2/0/objects/" + key, page},
		"status": statusBody{http.StatusOK, "Success"},
	}
	if value != nil {
		body[key] = value
	}
	return c.json(http.StatusOK, body)
}

func (c *call) object(key string, value any) reply { return c.envelope(key, value, nil) }

// pageOf answers with one page of an Integration API list. An empty list has neither its key nor meta.paging.
func pageOf[T, Row any](c *call, key string, items []T, row func(T) Row) reply {
	unpaged := unpagedLimit
	if key == "admins" {
		unpaged = unpagedAdminsLimit
	}
	offset, offsetOK := c.number("offset", 0)
	limit, limitOK := c.number("limit", unpaged)
	if !offsetOK || !limitOK {
		return c.badRequest("limit and offset must be whole numbers")
	}
	if len(items) == 0 {
		return c.envelope(key, nil, nil)
	}
	rows := convert(window(items, offset, min(limit, c.server.options.PageLimit)), row)
	page := &paging{CurrentPageSize: len(rows), Offset: offset, TotalSize: len(items)}
	if len(rows) == 0 {
		return c.envelope(key, nil, page)
	}
	// The link misleads, as real ones have: it follows the limit that was asked for, and the last page has one too.
	page.Next = fmt.Sprintf("%s%s?limit=%d&offset=%d", c.origin(), c.request.URL.EscapedPath(), limit, offset+limit)
	return c.envelope(key, rows, page)
}
