package guide

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestGuide_ReportsWhatNoTestTook(t *testing.T) {
	t.Parallel()
	g := &Guide{t, parse(strings.ReplaceAll(`# Title
'terraform apply' changes 'main.tf', and 'terraform
destroy' undoes it.

## Steps
'''shell
# A comment is no heading.
terraform apply \
-refresh=false
terraform apply
'''
'''powershell
terraform.exe apply
'''
'''
Apply complete!
'''
1. In a list:
   '''json
   {}
   '''
{{ tffile "examples/a.tf" }}
{{ codefile "csv" "examples/b.csv" }}
`, "'", "`"))}
	if got := g.Section("Steps").Command(); got != "terraform apply -refresh=false" {
		t.Errorf("the first command is %q", got)
	}
	var got []string
	for _, p := range g.untested() {
		got = append(got, p.heading+": "+strings.TrimSpace(p.text))
	}
	want := []string{"Title: terraform destroy", "Steps: terraform apply", "Steps: {}", "Steps: examples/a.tf", "Steps: examples/b.csv"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
