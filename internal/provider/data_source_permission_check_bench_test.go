package provider_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/rolegrid"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// writeLargeGrids writes 100 roles with 1,500 modules and 1,500 actions.
func writeLargeGrids(b *testing.B) (directory string, files map[permission.GrantKind]string) {
	directory, files = b.TempDir(), map[permission.GrantKind]string{}
	for kind, rows := range map[permission.GrantKind]struct{ first, cell string }{
		permission.GrantModule: {"Sales", ",Write"}, permission.GrantAction: {"Imports\nLoad sales", ",true"},
	} {
		var text strings.Builder
		for role := range 100 {
			fmt.Fprintf(&text, ",Role %d", role)
		}
		cells := strings.Repeat(rows.cell, 100)
		text.WriteString("\n" + rows.first + cells)
		for row := range 1_499 {
			fmt.Fprintf(&text, "\nThe %s number %d%s", kind, row, cells)
		}
		files[kind] = filepath.Join(directory, string(kind)+"s.csv")
		if err := os.WriteFile(files[kind], []byte(text.String()), 0o600); err != nil {
			b.Fatal(err)
		}
	}
	return directory, files
}

// The ratio compares the whole data source, as Terraform calls it, with the grids' reader alone.
func BenchmarkPermissionCheck300000Cells(b *testing.B) {
	b.Setenv("TF_LOG_SDK", "off") // As the provider sets it.
	directory, files := writeLargeGrids(b)
	quotedDirectory, err := json.Marshal(directory)
	if err != nil {
		b.Fatal(err)
	}
	value := func(format string, args ...any) *tfprotov6.DynamicValue {
		return &tfprotov6.DynamicValue{JSON: fmt.Appendf(nil, format, args...)}
	}
	server := acctest.NewProviderServer()
	configured, err := server.ConfigureProvider(b.Context(), &tfprotov6.ConfigureProviderRequest{
		Config: value(`{"endpoint":%q,"username":%q,"password":%q}`, acctest.NewTenant(b).URL, mock.OperatorEmail, mock.OperatorPassword),
	})
	if err != nil || len(configured.Diagnostics) > 0 {
		b.Fatal(err, configured)
	}
	request := &tfprotov6.ReadDataSourceRequest{TypeName: "anaplan_permission_check", Config: value(
		`{"user_id":%q,"workspace_id":%q,"model_id":%q,"model_role":"Role 7","sso":false,"roles_directory":%s,
		"operations":[{"operation":"run_import","action":"Load sales","module":"Sales"}]}`, mock.AnalystID, mock.FinanceID, mock.BudgetID, quotedDirectory)}
	check := func() {
		answer, err := server.ReadDataSource(b.Context(), request)
		if err != nil || answer.State == nil || !strings.Contains(string(answer.State.MsgPack), "has the permissions to") {
			b.Fatal(err, answer.Diagnostics)
		}
	}
	check() // Its requests to the tenant are shared by the later checks.

	timed := func(total *time.Duration, work func()) {
		runtime.GC()
		start := time.Now()
		work()
		*total += time.Since(start)
	}
	var reader, whole time.Duration
	for b.Loop() {
		timed(&reader, func() {
			for kind, file := range files {
				if _, err := rolegrid.Read(file, kind); err != nil {
					b.Fatal(err)
				}
			}
		})
		timed(&whole, check)
	}
	b.ReportMetric(reader.Seconds()/float64(b.N), "reader-s")
	b.ReportMetric(whole.Seconds()/float64(b.N), "check-s")
	b.ReportMetric(whole.Seconds()/reader.Seconds(), "ratio")
}
