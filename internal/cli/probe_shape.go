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
	// fieldName is how a programmer would spell a field. It leaves out a name that is also a word, such as "Max".
	fieldName   = regexp.MustCompile(`^([$_]?[a-z][A-Za-z_]{0,39}|Resources|[A-Z]+(_[A-Z]+)+)$`)
	keyWord     = regexp.MustCompile(`[A-Z]?[a-z]+|[A-Z]+`)
	quotedName  = regexp.MustCompile(`"(?:[^"\\]|\\.)*("|$)`)
	identifiers = regexp.MustCompile(`[0-9A-Fa-f]{32}|[0-9]{12,}`)

	// apiWords are the words of which an API makes its field names. No pattern tells a field name from a user name such as "jsmith".
	apiWords = strings.Fields(`access account action active additional address admin administration administrator allowed api assignable assigned assignee
		assignment at attribute available bad by can category cause chunk code column conflict constrained constraint content context
		control count created current cursor customer data date default deleted delimiter denied description detail disabled display
		dump element email embedded enabled encoding entitlement entity entries entry error event exception expires export external
		failure family field file filter first for forbidden found full given grant granted group guid has header holder href id import
		index info instance internal invalid is item key kind label last level limit link list local login max member message meta
		metadata model modified more name next not number object of offset op operation order org organization owner page pagination
		paging parent path payload per permission policy prev previous principal privilege process reason record ref refresh request
		required resource response restriction result role row schema scim scope scoped self separator server session size sort source
		start state status subject success successful target task tenant text time timestamp title to token total trace type
		unauthorized updated uri url urn user username uuid value version visitor workspace`)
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

// safeKey hides a key that may be data. It shows a field name whose words are all apiWords, or their plurals.
func safeKey(key string) string {
	if !fieldName.MatchString(key) {
		return hiddenKey
	}
	for _, word := range keyWord.FindAllString(key, -1) {
		if word = strings.ToLower(word); !slices.Contains(apiWords, word) && !slices.Contains(apiWords, strings.TrimSuffix(word, "s")) {
			return hiddenKey
		}
	}
	return key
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
