package mock

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// filter is a parsed SCIM filter.
type filter struct {
	matches func(*User) bool
	// indexed says that only the users with these IDs or e-mail addresses can match, which spares a scan.
	indexed bool
	keys    []string
}

var filterAttributes = map[string]func(*User) string{
	"id":              func(u *User) string { return u.ID },
	"externalid":      func(u *User) string { return u.ExternalID },
	"active":          func(u *User) string { return strconv.FormatBool(!u.Deactivated) },
	"username":        func(u *User) string { return strings.ToLower(u.Email) },
	"name.givenname":  func(u *User) string { return strings.ToLower(u.FirstName) },
	"name.familyname": func(u *User) string { return strings.ToLower(u.LastName) },
	"name.formatted":  func(u *User) string { return strings.ToLower(u.FirstName + " " + u.LastName) },
}

var filterOperators = map[string]func(have, want string) bool{
	"eq": func(have, want string) bool { return have == want },
	"ne": func(have, want string) bool { return have != want },
	"gt": func(have, want string) bool { return have > want },
	"ge": func(have, want string) bool { return have != "" && have >= want },
	"lt": func(have, want string) bool { return have != "" && have < want },
	"le": func(have, want string) bool { return have != "" && have <= want },
}

// filterToken is a string, a parenthesis, a word, or a quote that opens no string.
var filterToken = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[()]|[^\s()"]+|"`)

type filterParser struct{ tokens []string }

func parseFilter(text string) (filter, error) {
	p := &filterParser{filterToken.FindAllString(text, -1)}
	f, err := p.or()
	if err == nil && len(p.tokens) > 0 {
		err = fmt.Errorf("unexpected %s", p.tokens[0])
	}
	return f, err
}

func (p *filterParser) next() string {
	if len(p.tokens) == 0 {
		return ""
	}
	token := p.tokens[0]
	p.tokens = p.tokens[1:]
	return token
}

func (p *filterParser) accept(word string) bool {
	found := len(p.tokens) > 0 && strings.EqualFold(p.tokens[0], word)
	if found {
		p.next()
	}
	return found
}

func (p *filterParser) joinedBy(word string, term func() (filter, error)) ([]filter, error) {
	var terms []filter
	for more := true; more; more = p.accept(word) {
		f, err := term()
		if err != nil {
			return nil, err
		}
		terms = append(terms, f)
	}
	return terms, nil
}

func (p *filterParser) or() (filter, error) {
	terms, err := p.joinedBy("or", p.and)
	f := filter{indexed: true, matches: func(u *User) bool {
		return slices.ContainsFunc(terms, func(t filter) bool { return t.matches(u) })
	}}
	for _, t := range terms {
		f.indexed, f.keys = f.indexed && t.indexed, append(f.keys, t.keys...)
	}
	return f, err
}

func (p *filterParser) and() (filter, error) {
	terms, err := p.joinedBy("and", p.term)
	f := filter{matches: func(u *User) bool {
		return !slices.ContainsFunc(terms, func(t filter) bool { return !t.matches(u) })
	}}
	for _, t := range terms {
		if t.indexed {
			f.indexed, f.keys = true, t.keys
		}
	}
	return f, err
}

func (p *filterParser) term() (filter, error) {
	if !p.accept("(") {
		return p.comparison()
	}
	f, err := p.or()
	if err == nil && !p.accept(")") {
		err = errors.New("a parenthesis is not closed")
	}
	return f, err
}

func (p *filterParser) comparison() (filter, error) {
	name, operator := strings.ToLower(p.next()), strings.ToLower(p.next())
	attribute, compare := filterAttributes[name], filterOperators[operator]
	switch {
	case attribute == nil:
		return filter{}, fmt.Errorf("cannot filter on %q", name)
	case operator == "pr":
		return filter{matches: func(u *User) bool { return attribute(u) != "" }}, nil
	case compare == nil:
		return filter{}, fmt.Errorf("operator %q is not supported", operator)
	}

	literal := p.next()
	want := literal
	if name == "active" {
		if literal != "true" && literal != "false" || operator != "eq" && operator != "ne" {
			return filter{}, errors.New("active takes eq or ne, and true or false")
		}
	} else if !strings.HasPrefix(literal, `"`) || json.Unmarshal([]byte(literal), &want) != nil {
		return filter{}, fmt.Errorf("%s must be compared with a JSON string", name)
	}
	if name != "id" && name != "externalid" {
		want = strings.ToLower(want)
	}
	return filter{
		matches: func(u *User) bool { return compare(attribute(u), want) },
		indexed: operator == "eq" && (name == "id" || name == "username"),
		keys:    []string{want},
	}, nil
}
