package cli

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

const (
	maxShapeFields = 200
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
type shapeField struct{ Path, Types string }

// lastAnswer remembers the latest successful answer of a probe, whose requests go one by one.
type lastAnswer struct {
	next http.RoundTripper
	body []byte
}

func (l *lastAnswer) RoundTrip(req *http.Request) (*http.Response, error) {
	resp, err := l.next.RoundTrip(req)
	if err != nil || resp.StatusCode/100 != 2 {
		return resp, err
	}
	defer resp.Body.Close()
	if l.body, err = io.ReadAll(resp.Body); err != nil {
		return nil, err
	}
	replay := *resp
	replay.Body = io.NopCloser(bytes.NewReader(l.body))
	return &replay, nil
}

// shapeOf lists the field names and types of a body, and none of its values.
func shapeOf(body []byte) []shapeField {
	var document any
	if err := json.Unmarshal(body, &document); err != nil {
		return []shapeField{{"(body)", notJSON(bytes.TrimSpace(body))}}
	}
	types := map[string][]string{}
	collectTypes(types, "", document)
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

func collectTypes(types map[string][]string, path string, value any) {
	kind := "null"
	switch value := value.(type) {
	case map[string]any:
		kind = "object"
		for key, child := range value {
			collectTypes(types, path+"."+safeKey(key), child)
		}
	case []any:
		kind = "list"
		for _, child := range value {
			collectTypes(types, path+"[]", child)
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
