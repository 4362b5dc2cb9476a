package review

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"terraform-provider-anaplan/internal/anaplan"
)

var (
	//go:embed page
	pageFiles embed.FS

	// pageScripts share one scope, and run in this order.
	pageScripts = []string{"text", "listing", "decisions", "storage", "signoff", "filter", "list", "grid", "pages", "dialog", "keyboard", "print", "main"}

	pageTemplate = sync.OnceValue(func() *template.Template {
		return template.Must(template.New("page").Funcs(template.FuncMap{
			"number": number, "count": count, "visible": visible, "byRule": byRule, "join": strings.Join,
		}).Parse(pageFile("page.html")))
	})
)

// pageFile undoes a Windows checkout: a browser hashes the script after it has made every line end "\n".
func pageFile(name string) string {
	text, err := pageFiles.ReadFile("page/" + name)
	if err != nil {
		panic(err) // The files are embedded.
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func pageScript() string {
	script := `"use strict";`
	for _, name := range pageScripts {
		script += "\n" + pageFile(name+".js")
	}
	return script
}

const (
	// pageTableRows is the length beyond which findings, and new and undecided grants, are left to the listing, which has them all.
	pageTableRows = 500
	// openingLimits is how many of the things not covered show before unfolding, so that the listing starts on the first screen.
	openingLimits = 3
)

type page struct {
	*Review
	AsOf        string
	DormantDays int
	Policy      string
	Style       template.CSS
}

// HTML is one page that loads nothing else. A reviewer decides in it, and saves the next approved file from it.
func (r *Review) HTML() (string, error) {
	style, script := pageFile("page.css"), pageScript()
	var text strings.Builder
	text.Grow(len(script) + 128*r.GrantCount())
	err := pageTemplate().Execute(&text, page{
		Review: r, AsOf: day(r.options.AsOf), DormantDays: r.options.DormantDays,
		Policy: "default-src 'none'; base-uri 'none'; form-action 'none'; style-src " + hashSource(style) + "; script-src " + hashSource(script),
		Style:  template.CSS(style), //nolint:gosec // Our own embedded file.
	})
	if err != nil {
		return "", err
	}

	// The data does not pass through the template, which would hold several copies of it.
	key := sha256.New()
	text.WriteString(`<script type="application/json" id="sign-off">`)
	if err := r.writeSignOff(io.MultiWriter(&text, key)); err != nil {
		return "", err
	}
	text.WriteString("</script>\n" + `<script type="application/json" id="listing">`)
	if err := writeScriptData(&text, r.listing(hex.EncodeToString(key.Sum(nil)))); err != nil {
		return "", err
	}
	text.WriteString("</script>\n<script>" + script + "</script>\n</body>\n</html>\n")
	return text.String(), nil
}

func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// writeScriptData writes JSON that cannot end its script element, since encoding/json escapes "<". Cells and comments
// must reach the sign-off unchanged, so the characters that reverse text are escaped here and not replaced.
func writeScriptData[T any](w io.Writer, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	for {
		at := bytes.IndexFunc(data, func(r rune) bool { return r > unicode.MaxLatin1 && unicode.Is(unicode.Bidi_Control, r) })
		if at < 0 {
			_, err = w.Write(data)
			return err
		}
		r, size := utf8.DecodeRune(data[at:])
		if _, err := fmt.Fprintf(w, `%s\u%04x`, data[:at], r); err != nil {
			return err
		}
		data = data[at+size:]
	}
}

// Kinds lists the choices of the page's filter.
func (page) Kinds() []anaplan.GrantKind { return kinds }

// KindTitle labels a choice of the filter.
func (page) KindTitle(kind anaplan.GrantKind) string { return kindTitle(kind) }

// ModelPlaces lists the choices of the filter by model.
func (p page) ModelPlaces() []Place {
	places := make([]Place, len(p.Models))
	for i, model := range p.Models {
		places[i] = p.place(model.WorkspaceID, model.ID)
	}
	return places
}

// EvidenceLine names the tenant, the caller, the provider's version and the files that were read.
func (p page) EvidenceLine() string { return p.Evidence.sentence(visible) }

// Where names the place of a skipped model.
func (p page) Where(model SkippedModel) string { return p.place(model.WorkspaceID, model.ID).Where() }

// ModelsWithoutRoles names the models of which only this was read: who can open them.
func (p page) ModelsWithoutRoles() []string {
	return p.modelsWhere(func(m Model) bool { return m.RolesUnknown })
}

// OpeningLimits are the first of the things that the review does not cover.
func (p page) OpeningLimits() []string {
	all := p.NotCovered()
	if len(all) <= openingLimits+1 { // A fold takes a line too.
		return all
	}
	return all[:openingLimits]
}

// FurtherLimits are the others.
func (p page) FurtherLimits() []string { return p.NotCovered()[len(p.OpeningLimits()):] }

// FitsTable reports whether a list is short enough for a table of its own.
func (page) FitsTable(rows int) bool { return rows <= pageTableRows }

// InListing reports whether a list is too long for a table of its own, and can be had by filtering the listing.
func (p page) InListing(list ChangeList) bool {
	return !p.FitsTable(len(list.Grants)) && slices.Contains([]string{"new", "undecided"}, list.Name)
}

// CoverageRows groups the coverage by place.
func (p page) CoverageRows() [][]Coverage {
	return groupAdjacent(p.Coverage, func(a, b Coverage) bool { return a.Place == b.Place })
}
