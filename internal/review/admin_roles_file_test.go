package review

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
)

var consoleExport = "User ID,First name,Last name,Email,Roles\n" +
	userID("ada") + `,Ada,Test,ada@example.com,"Tenant Administrator, Workspace Admin,Page Builder"` + "\n" +
	userID("bo") + ",Bo,View Admin,bo@example.com,Tenant Admin\n"

func TestAdminRolesFile_FindsItsColumnsByContent(t *testing.T) {
	_, rows, _ := strings.Cut(consoleExport, "\n")
	for name, text := range map[string]string{
		"as exported":   consoleExport,
		"no header":     rows,
		"under a title": "Exported by,ada@example.com\n\n" + consoleExport,
		"who changed it": "Email,Roles,Changed by\nada@example.com,\"Tenant Admin,Page Builder\",cy@example.com\n" +
			"bo@example.com,Tenant Admin,cy@example.com\n",
		"moved columns": "Rollen;E-Mail\nTENANT_ADMIN, page builder;ADA@example.com\nTenant Admin;bo@example.com\n",
	} {
		t.Run(name, func(t *testing.T) {
			var held []string
			for _, h := range must(ReadAdminRoles(writeFile(t, "roles.csv", text))).holdings {
				held = append(held, short(strings.ToLower(h.Email), h.Role))
			}
			same(t, "roles", held, []string{"ada tenant_admin", "ada page_builder", "bo tenant_admin"})
		})
	}
}

func TestAdminRolesFile_RefusesWhatItCannotRead(t *testing.T) {
	for text, want := range map[string]string{
		strings.Replace(consoleExport, "Page Builder", "Chief Planner", 1): `row 2: the provider knows no administration role "Chief Planner"`,
		"Email,Roles\nada@example.com,Chief Planner\n":                     `"Chief Planner"`,
		"Email,Roles\nada@example.com,Chief\nbo@example.com,View Admin\n":  `row 2: the provider knows no administration role "Chief"`,
		strings.Replace(consoleExport, "ada@", "ada at ", 1):               "row 2: \"ada at example.com\" is not an e-mail address",
		strings.ReplaceAll(consoleExport, `"`, ""):                         "spread over several columns",
		"Email,Roles\n": "expected rows with a user's e-mail address",
	} {
		_, err := ReadAdminRoles(writeFile(t, "roles.csv", text))
		contains(t, "the error", fmt.Sprint(err), want)
	}
}

func TestAdminRolesFile_ProvesNothingThatItDoesNotShow(t *testing.T) {
	signed := cleanTenant()
	signed.role("guest", anaplan.PageBuilder, "")
	signed.role("cy", anaplan.RestrictedIntegrationUser, sales)
	signed.role("cy", anaplan.ViewAdmin, "")
	tenant := cleanTenant()
	tenant.lose(SourceAdminRoles)
	file := must(ReadAdminRoles(writeFile(t, "roles.csv", consoleExport+userID("cy")+",Cy,Test,cy@example.com,Restricted Integration User\n")))
	r := New(*tenant, Options{Approved: signOff(t, signed), AdminRoles: file})
	same(t, "gone", grantLines(r.Changes.Gone), []string{"cy admin_role view_admin"})
	same(t, "unverified", grantLines(r.Changes.Unverified), []string{"cy admin_role restricted_integration_user Sales", "guest admin_role page_builder"})
}

func TestAdminRolesFile_LosesNoRoleInSilence(t *testing.T) {
	for name, test := range map[string]struct{ text, fault string }{
		"a column for each role": {"ada@example.com,Page Builder,Tenant Admin\nbo@example.com,,Tenant Admin\n", "row 1: the roles are spread over several columns"},
		"two addresses in a row": {"ada@example.com,Tenant Admin,bo@example.com\nbo@example.com,View Admin,cy@example.com\n", "columns 1 and 3 both hold"},
		"a stray quote in the first row": {
			"Name,Email,Roles\n\"Cy \"C\" Test\",cy@example.com,\"View Admin\"\nAda,ada@example.com,Tenant Admin\n", "row 2: the row's columns are not split",
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := ReadAdminRoles(writeFile(t, "roles.csv", test.text))
			contains(t, "the error", fmt.Sprint(err), test.fault)
		})
	}
}
