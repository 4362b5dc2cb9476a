package review

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"slices"
	"strings"
	"sync"

	"terraform-provider-anaplan/internal/anaplan"
)

var (
	//go:embed page/page.html
	pageHTML string
	//go:embed page/page.css
	pageCSS string
	//go:embed page/page.js
	pageJS string

	pageTemplate = sync.OnceValue(func() *template.Template {
		return template.Must(template.New("page").Funcs(template.FuncMap{
			"number": number, "count": count, "visible": visible, "byRule": byRule, "join": strings.Join,
		}).Parse(unixLines(pageHTML)))
	})
)

// unixLines undoes a Windows checkout: a browser hashes the script after it has made every line end "\n".
func unixLines(text string) string { return strings.ReplaceAll(text, "\r\n", "\n") }

// pageTableRows is the length beyond which new and undecided grants are left to the listing, which has them all.
const pageTableRows = 500

type page struct {
	*Review
	AsOf        string
	DormantDays int
	Policy      string
	Style       template.CSS
	Script      template.JS
	Listing     listing
}

// listing is the data from which the page's script draws who has what, one screenful at a time.
type listing struct {
	// Access has each distinct thing that is held, once.
	Access []listedAccess `json:"access"`
	People []listedPerson `json:"people"`
	Gaps   []listedGap    `json:"gaps"`
}

type listedAccess struct {
	Kind       anaplan.GrantKind `json:"kind"`
	Title      string            `json:"title"`
	Workspace  string            `json:"workspace"`
	Where      string            `json:"where"`
	Privileged bool              `json:"privileged"`
	// Change is the name of the grant's ChangeList, if it is in one.
	Change string `json:"change"`
}

type listedPerson struct {
	Email    string      `json:"email"`
	Name     string      `json:"name"`
	Status   Status      `json:"status"`
	Type     AccountType `json:"type"`
	Findings int         `json:"findings,omitempty"`
	// Access holds indexes into listing.Access.
	Access []int `json:"access"`
}

type listedGap struct {
	Workspace string `json:"workspace"`
	Source    string `json:"source"`
}

// HTML is one page that loads nothing else.
func (r *Review) HTML() (string, error) {
	style, script := unixLines(pageCSS), unixLines(pageJS)
	var text strings.Builder
	err := pageTemplate().Execute(&text, page{
		Review: r, AsOf: day(r.options.AsOf), DormantDays: r.options.DormantDays, Listing: r.listing(),
		Policy: "default-src 'none'; style-src " + hashSource(style) + "; script-src " + hashSource(script),
		Style:  template.CSS(style), Script: template.JS(script), //nolint:gosec // Both are our own embedded files.
	})
	return text.String(), err
}

func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func (r *Review) listing() listing {
	findings, changes := map[string]int{}, map[*Grant]string{}
	for _, finding := range r.Findings {
		findings[finding.Subject]++
	}
	if r.Changes != nil {
		for _, list := range r.Changes.Lists() {
			for _, grant := range list.Grants {
				changes[grant] = list.Name
			}
		}
	}
	l := listing{Access: []listedAccess{}, People: make([]listedPerson, len(r.People)), Gaps: []listedGap{}}
	indexes := map[listedAccess]int{}
	for i, person := range r.People {
		l.People[i] = listedPerson{visible(person.Email), visible(person.Name), person.Status, person.Type, findings[person.Email], make([]int, len(person.Grants))}
		for j, g := range person.Grants {
			access := listedAccess{g.Kind, visible(g.Title()), string(g.WorkspaceID), visible(g.Where()), g.privileged(), changes[g]}
			if _, known := indexes[access]; !known {
				indexes[access], l.Access = len(l.Access), append(l.Access, access)
			}
			l.People[i].Access[j] = indexes[access]
		}
	}
	for _, gap := range r.Gaps() {
		if gap.Source != SourceSignIns {
			l.Gaps = append(l.Gaps, listedGap{string(gap.WorkspaceID), gap.Source.Title()})
		}
	}
	return l
}

// Kinds lists the choices of the page's filter.
func (page) Kinds() []anaplan.GrantKind { return kinds }

// KindTitle labels a choice of the filter.
func (page) KindTitle(kind anaplan.GrantKind) string { return kindTitle(kind) }

// InListing reports whether a list is too long for a table of its own, and can be had by filtering the listing.
func (page) InListing(list ChangeList) bool {
	return len(list.Grants) > pageTableRows && slices.Contains([]string{"new", "undecided"}, list.Name)
}

// CoverageRows groups the coverage by place.
func (p page) CoverageRows() [][]Coverage {
	return groupAdjacent(p.Coverage, func(a, b Coverage) bool { return a.Place == b.Place })
}
