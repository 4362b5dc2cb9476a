// Package guide hands a test the commands and files of a guide in templates/guides, so that the test runs them as written.
package guide

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/testing/acctest"
)

type kind string

const (
	command kind = "command" // A line of a shell block, or a code span that starts with one of our programs.
	block   kind = "block"   // A fenced block in another language.
	file    kind = "file"    // The path of an embedded example.
	output  kind = "output"  // A fenced block without a language.
	span    kind = "span"    // Any other code span.
)

type part struct {
	heading string
	kind    kind
	text    string
	// inline is true for a code span.
	inline, taken bool
}

// Guide is one guide's code, in the order of the page.
type Guide struct {
	tb    testing.TB
	parts []*part
}

// Open reads a guide. The test fails at its end if it has not taken every command, block and embedded file.
// Sample output and PowerShell are exempt.
func Open(tb testing.TB, name string) *Guide {
	tb.Helper()
	g := &Guide{tb, parse(read(tb, "templates/guides/"+name+".md.tmpl"))}
	tb.Cleanup(func() {
		if tb.Failed() || tb.Skipped() {
			return
		}
		for _, p := range g.untested() {
			tb.Errorf("no test uses this %s under %q in the guide %s:\n%s", p.kind, p.heading, name, p.text)
		}
	})
	return g
}

var (
	token = regexp.MustCompile(`(?m)^#+ (.+)$` +
		"|^ *```(.*)\n((?s:.*?))^ *```$" +
		`|\{\{ *(?:tffile|codefile "\w+") "(.+?)" *\}\}` +
		"|`([^`]+)`")
	program = regexp.MustCompile(`^(terraform|terraform-provider-anaplan|anaplan-mock) `)
)

func parse(page string) (parts []*part) {
	var heading string
	add := func(k kind, text string, inline bool) {
		parts = append(parts, &part{heading: heading, kind: k, text: text, inline: inline})
	}
	for _, match := range token.FindAllStringSubmatch(page, -1) {
		title, language, fenced, path, code := match[1], match[2], match[3], match[4], strings.ReplaceAll(match[5], "\n", " ")
		switch {
		case title != "":
			heading = title
		case path != "":
			add(file, path, false)
		case program.MatchString(code):
			add(command, code, true)
		case code != "":
			add(span, code, true)
		case language == "":
			add(output, fenced, false)
		case language == "shell":
			for line := range strings.Lines(strings.ReplaceAll(fenced, "\\\n", "")) {
				if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
					add(command, line, false)
				}
			}
		case language != "powershell":
			add(block, fenced, false)
		}
	}
	return parts
}

// untested leaves out a sentence's mention of a command that was taken elsewhere, perhaps with more arguments.
func (g *Guide) untested() []*part {
	return slices.DeleteFunc(slices.Clone(g.parts), func(p *part) bool {
		return p.taken || p.kind == output || p.kind == span || p.inline && slices.ContainsFunc(g.parts, func(other *part) bool {
			return other.taken && other.kind == command && strings.HasPrefix(other.text+" ", p.text+" ")
		})
	})
}

// Section is the text from one heading to the next. Each method takes the next part of its kind.
type Section struct {
	guide   *Guide
	heading string
}

// Section finds a section by its heading.
func (g *Guide) Section(heading string) Section { return Section{g, heading} }

// Command is a line of a shell block, or a command in a sentence.
func (s Section) Command() string {
	s.guide.tb.Helper()
	return s.take(command, "")
}

// Block is the text of a fenced block of HCL, JSON, CSV or the like.
func (s Section) Block() string {
	s.guide.tb.Helper()
	return s.take(block, "")
}

// File is an embedded example.
func (s Section) File() (name, text string) {
	s.guide.tb.Helper()
	path := s.take(file, "")
	return filepath.Base(path), read(s.guide.tb, path)
}

// Output is the paragraphs of some sample output.
func (s Section) Output() []string {
	s.guide.tb.Helper()
	return strings.Split(s.take(output, ""), "\n\n")
}

// Span is a code span with that start, such as a flag and its value.
func (s Section) Span(prefix string) string {
	s.guide.tb.Helper()
	return s.take(span, prefix)
}

func (s Section) take(k kind, prefix string) string {
	s.guide.tb.Helper()
	for _, p := range s.guide.parts {
		if !p.taken && p.heading == s.heading && p.kind == k && strings.HasPrefix(p.text, prefix) {
			p.taken = true
			return p.text
		}
	}
	s.guide.tb.Fatalf("the guide has no further %s under %q", strings.TrimSpace(string(k)+" "+prefix), s.heading)
	return ""
}

func read(tb testing.TB, path string) string {
	tb.Helper()
	text, err := os.ReadFile(filepath.Join(acctest.Root(), path))
	if err != nil {
		tb.Fatal(err)
	}
	return string(text)
}
