package schemajson_test

import (
	"io/fs"
	"os"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestManual_IndexAndReadmeLinkEveryGuide(t *testing.T) {
	t.Parallel()
	root := os.DirFS(acctest.Root())
	guides, err := fs.Glob(root, "templates/guides/*.md.tmpl")
	if err != nil || len(guides) == 0 {
		t.Fatalf("no guides: %v", err)
	}
	for _, page := range []string{"templates/index.md.tmpl", "README.md"} {
		text, err := fs.ReadFile(root, page)
		if err != nil {
			t.Fatal(err)
		}
		for _, guide := range guides {
			if link := strings.TrimSuffix(strings.TrimPrefix(guide, "templates/"), ".tmpl"); !strings.Contains(string(text), link+")") {
				t.Errorf("%s does not link %s", page, link)
			}
		}
	}
}
