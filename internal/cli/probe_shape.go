package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

const (
	maxShapeFields = 200
	maxShapeBytes  = 64 << 20
	hiddenKey      = "{key}"
)

var (
	// fieldName is what a programmer would call a field. Any other key may be data, such as an
	// address or a workspace's name.
	fieldName   = regexp.MustCompile(`^([$_]?[a-z][A-Za-z_]{0,39}[0-9]?|Resources|[A-Z]+(_[A-Z]+)+|urn:[A-Za-z0-9:.]+)$`)
	quotedName  = regexp.MustCompile(`"(?:[^"\\]|\\.)*("|$)`)
	identifiers = regexp.MustCompile(`[0-9A-Fa-f]{32}|[0-9]{12,}`)
)

// shapeField is one place in a JSON answer, such as "response[].role", and the types seen there.
type shapeField struct {
	Path  string `json:"path"`
	Types string `json:"types"`
}

// lastAnswer remembers the latest successful answer of a probe, whose requests go one by one.
type lastAnswer struct {
	next http.RoundTripper
	body []byte
	// observe, if set, sees every answer, whatever its status.
	observe func(req *http.Request, resp *http.Response, body []byte)
}

func (l *lastAnswer) RoundTrip(req *http.Request) (*http.Response, error) {
	resp, err := l.next.RoundTrip(req)
	if err != nil || resp.StatusCode/100 != 2 && l.observe == nil {
		return resp, err
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxShapeBytes))
	if err != nil {
		return nil, errors.Join(err, resp.Body.Close())
	}
	if resp.StatusCode/100 == 2 {
		l.body = body
	}
	if l.observe != nil {
		l.observe(req, resp, body)
	}
	replay := *resp
	replay.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(body), resp.Body), resp.Body}
	return &replay, nil
}

// shapeOf lists the field names and types of a body, and none of its values. mask hides the keys that may be data.
func shapeOf(body []byte, mask func(key string) string) []shapeField {
	var document any
	if err := json.Unmarshal(body, &document); err != nil {
		return []shapeField{{"(body)", notJSON(bytes.TrimSpace(body))}}
	}
	types := map[string][]string{}
	collectTypes(types, "", document, mask)
	var fields []shapeField
	for _, path := range slices.Sorted(maps.Keys(types)) {
		field := shapeField{strings.TrimPrefix(path, "."), strings.Join(slices.Sorted(slices.Values(types[path])), " or ")}
		if path == "" {
			field.Path = "(body)"
		}
		fields = append(fields, field)
	}
	return fields[:min(len(fields), maxShapeFields)]
}

func notJSON(body []byte) string {
	switch {
	case len(body) == 0:
		return "empty"
	case body[0] == '<':
		return "HTML or XML"
	}
	return "not JSON"
}

func collectTypes(types map[string][]string, path string, value any, mask func(string) string) {
	kind := "null"
	switch value := value.(type) {
	case map[string]any:
		kind = "object"
		for key, child := range value {
			collectTypes(types, path+"."+mask(key), child, mask)
		}
	case []any:
		kind = "list"
		for _, child := range value {
			collectTypes(types, path+"[]", child, mask)
		}
	case string:
		kind = "string"
	case float64:
		kind = "number"
	case bool:
		kind = "boolean"
	}
	if !slices.Contains(types[path], kind) {
		types[path] = append(types[path], kind)
	}
}

func safeKey(key string) string {
	if fieldName.MatchString(key) && !identifiers.MatchString(key) {
		return key
	}
	return hiddenKey
}

func withoutIDs(text string) string { return identifiers.ReplaceAllString(text, "{id}") }

// withoutData hides the names that a decoder quoted, unless they are paths of field names.
func withoutData(problem string) string {
	return withoutIDs(quotedName.ReplaceAllStringFunc(problem, func(quoted string) string {
		for key := range strings.SplitSeq(strings.Trim(quoted, `"`), ".") {
			if safeKey(key) != key || strings.Contains(quoted, ".") && strings.Contains(problem, "unknown field") {
				return hiddenKey
			}
		}
		return quoted
	}))
}
