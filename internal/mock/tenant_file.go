package mock

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxTenantFile = 256 << 20

// ReadTenant reads and checks a tenant file: JSON in UTF-8, or in UTF-16 with a byte-order mark.
func ReadTenant(r io.Reader) (*Tenant, error) {
	data, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(encoding.Nop.NewDecoder())), maxTenantFile+1))
	switch {
	case err != nil:
		return nil, err
	case len(data) > maxTenantFile:
		return nil, fmt.Errorf("the file is larger than %d MB", maxTenantFile>>20)
	case len(bytes.TrimSpace(data)) == 0:
		return nil, errors.New("the file is empty")
	}
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, fmt.Errorf("line %d: the text is not UTF-8; save the file as UTF-8", i+1)
		}
	}

	var tenant Tenant
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&tenant); err != nil {
		return nil, explainJSON(data, err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("line %d: text follows the tenant's closing brace", lineAt(data, decoder.InputOffset()))
	}
	if err := refuseRepeatedKeys(data, json.NewDecoder(bytes.NewReader(data))); err != nil {
		return nil, err
	}
	if err := tenant.complete(false); err != nil {
		return nil, err
	}
	return &tenant, nil
}

func lineAt(data []byte, offset int64) int {
	return 1 + bytes.Count(data[:min(offset, int64(len(data)))], []byte("\n"))
}

var jsonKinds = map[reflect.Kind]string{
	reflect.String: "a string", reflect.Bool: "true or false", reflect.Slice: "a list",
	reflect.Struct: "an object", reflect.Map: "an object",
}

func explainJSON(data []byte, err error) error {
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: not valid JSON: %w", lineAt(data, e.Offset), err)
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		field := e.Field
		if field == "" {
			field = "the tenant"
		}
		return fmt.Errorf("line %d: %s: expected %s, found a JSON %s", lineAt(data, e.Offset), field, jsonKinds[e.Type.Kind()], e.Value)
	}
	if e, ok := errors.AsType[*time.ParseError](err); ok {
		line := lineAt(data, int64(max(0, bytes.Index(data, []byte(strconv.Quote(e.Value))))))
		return fmt.Errorf("line %d: %q is not a time of the form 2026-01-31T09:00:00Z", line, e.Value)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file ends in the middle of the JSON")
	}
	// encoding/json has neither a type nor a position for this error.
	if key, ok := strings.CutPrefix(err.Error(), "json: unknown field "); ok {
		if at := regexp.MustCompile(regexp.QuoteMeta(key)+`\s*:`).FindAllIndex(data, 2); len(at) == 1 {
			return fmt.Errorf("line %d: unknown field %s", lineAt(data, int64(at[0][0])), key)
		}
		return fmt.Errorf("unknown field %s", key)
	}
	return err
}

// refuseRepeatedKeys walks one value. encoding/json would silently keep the last of two equal keys.
func refuseRepeatedKeys(data []byte, decoder *json.Decoder) error {
	open, err := decoder.Token()
	if _, nested := open.(json.Delim); err != nil || !nested {
		return err
	}
	seen := map[json.Token]bool{}
	for decoder.More() {
		if open == json.Delim('{') {
			key, err := decoder.Token()
			if err != nil {
				return err
			}
			if seen[key] {
				return fmt.Errorf("line %d: %q appears twice in one object", lineAt(data, decoder.InputOffset()), key)
			}
			seen[key] = true
		}
		if err := refuseRepeatedKeys(data, decoder); err != nil {
			return err
		}
	}
	_, err = decoder.Token()
	return err
}
