package mock

import (
	"encoding/json"
	"fmt"
	"net/http"
)

const endlessPageSize = 100

// EndlessList answers each page of a list with new rows, modelled on its first row, and a total that stays
// ahead. Use it with Always. An answer that holds no rows is left alone.
func EndlessList() Effect {
	return func(c *call) {
		offset, _ := c.number("offset", 0)
		if start, _ := c.number("startIndex", 0); start > 0 {
			offset = start - 1
		}
		query := c.request.URL.Query()
		query.Del("offset")
		query.Del("startIndex")
		c.request = c.request.Clone(c.request.Context())
		c.request.URL.RawQuery = query.Encode()

		r := c.answer()
		var page map[string]any
		if r.status == http.StatusOK && json.Unmarshal(r.body, &page) == nil && extend(page, offset) {
			r = c.json(http.StatusOK, page)
		}
		c.send(r)
	}
}

// extend works on untyped JSON because it serves every list of every API.
func extend(page map[string]any, offset int) bool {
	for key, value := range page {
		rows, _ := value.([]any)
		if len(rows) == 0 {
			continue
		}
		first, ok := rows[0].(map[string]any)
		if !ok {
			continue
		}
		invented := make([]map[string]any, endlessPageSize)
		for i := range invented {
			invented[i] = inventRow(first, offset+i)
		}
		page[key] = invented

		total := offset + 2*endlessPageSize
		if key == "Resources" {
			page["totalResults"], page["startIndex"], page["itemsPerPage"] = total, offset+1, endlessPageSize
		} else {
			page["meta"] = meta{Paging: &paging{CurrentPageSize: endlessPageSize, Offset: offset, TotalSize: total}}
		}
		return true
	}
	return false
}

func inventRow(like map[string]any, n int) map[string]any {
	row := make(map[string]any, len(like))
	for key, value := range like {
		_, isText := value.(string)
		switch {
		case key == "id" && isText:
			value = fmt.Sprintf("%032d", n)
		case key == "id":
			value = n
		case key == "email", key == "userName":
			value = fmt.Sprintf("endless%d@example.com", n)
		}
		row[key] = value
	}
	return row
}
