package bench

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const unpaced = "requests_per_minute = 600000"

var anyID = regexp.MustCompile(`[0-9a-fA-F]{32}`)

// breakdown counts requests by route, for a failure's message.
func breakdown(requests []mock.Request) string {
	counts := map[string]int{}
	for _, r := range requests {
		counts[r.Method+" "+anyID.ReplaceAllString(r.Path, "ID")]++
	}
	var text strings.Builder
	for _, route := range slices.Sorted(maps.Keys(counts)) {
		fmt.Fprintf(&text, "\n%6d %s", counts[route], route)
	}
	return text.String()
}

func wantAtMost(t *testing.T, tenant *acctest.Tenant, most int, what string) {
	t.Helper()
	if requests := tenant.Requests(); len(requests) > most {
		t.Errorf("%s took %d requests, want at most %d:%s", what, len(requests), most, breakdown(requests))
	}
	tenant.ClearRequests()
}

// The bounds are those of a run in which no two lookups happen to arrive together and share a request.
func TestRequests_GrowWithCollectionsAndNotWithResources(t *testing.T) {
	t.Parallel()
	e := estate{users: 30, exceptions: 50, roles: 20, workspaces: 4, tenantUsers: 500}
	tenant := e.serve(t, mock.Options{})
	cli := acctest.NewCLI(t).Config(tenant.Provider(unpaced), e.hcl())

	// A process signs in, and reads the caller, the caller's roles, the roles on offer and the marked users.
	const perProcess = 5
	collections := e.workspaces + len(assignedRoles)
	cli.Apply().OK()
	e.wantApplied(t, tenant)
	if writes := len(tenant.Writes()); writes != e.resources() {
		t.Errorf("%d resources took %d writes", e.resources(), writes)
	}
	// A user is looked for at plan and at apply, and read back; a role is read back. Advice reads up to three more roles.
	wantAtMost(t, tenant, 2*perProcess+collections+3+e.resources()+3*e.users+e.roles, "the first apply")

	// One user's own record tests the listing.
	const sample = 1
	cli.Plan().OK()
	// It signs in, and reads the caller's tenant, the workspaces' names and the marked users.
	const perPlan = 4 + sample
	wantAtMost(t, tenant, perPlan+collections, "a plan with no changes")

	// Until the tenant's listing is known to be cheaper, users are read by ID: four lookups, and those in flight beside them.
	const lookups, pages = 4 + 10, 6
	unmark(tenant)
	cli.Plan().OK()
	wantAtMost(t, tenant, perPlan+collections+lookups+pages, "a plan of imported users")

	// Looking for excess reads the holders of all twelve roles and the workspaces' names, and asks about three users first.
	cli.Config(tenant.Provider(unpaced), withOperations(e.hcl())).Apply().OK("holds more than it needs")
	tenant.ClearRequests()
	cli.Plan().OK("holds more than it needs")
	wantAtMost(t, tenant, perPlan+e.workspaces+12+1+3+lookups+pages, "a plan that looks for excess")
}

func TestRequests_SmallPlanDoesNotPayForALargeTenant(t *testing.T) {
	t.Parallel()
	tenant := tiny.serve(t, mock.Options{})
	cli := acctest.NewCLI(t).Config(tenant.Provider(unpaced), tiny.hcl())
	cli.Plan("-out=saved").Changes()
	wantAtMost(t, tenant, smallPlanTarget, "the first plan")
	cli.ApplySaved("saved").OK()
	tiny.wantApplied(t, tenant)
	tenant.ClearRequests()

	cli.Plan().OK()
	wantAtMost(t, tenant, smallPlanTarget, "a plan with no changes")

	// Other configurations manage most of the tenant, so the listing of marked users is a long one.
	tenant.Update(func(t *mock.Tenant) {
		for _, u := range t.Users {
			u.ExternalID = "terraform:" + u.Email
		}
	})
	cli.Plan().OK()
	wantAtMost(t, tenant, smallPlanTarget, "a plan among 50,000 marked users")

	unmark(tenant)
	cli.Plan().OK()
	wantAtMost(t, tenant, smallPlanTarget, "a plan of an imported user")
}
