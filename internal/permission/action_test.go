package permission

import (
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
)

// cutAlike is what the API leaves of every name that starts with it.
var cutAlike = strings.Repeat("x", anaplan.MaxActionName)

func TestWithSteps_TypedStepDoesNotStandForAnotherWhoseNameIsCutAlike(t *testing.T) {
	account := member("Loader")
	account.ModelRoles["Loader"][GrantAction] = map[string]Access{cutAlike + " sales": Write, cutAlike + " pay": None}
	typed := Request{Operation: RunProcess, Action: "Nightly", Steps: []Request{{Operation: RunImport, Action: cutAlike + " sales", Module: "Sales"}}}
	for name, test := range map[string]struct {
		secondID    string
		verdict     Verdict
		differences int
	}{
		"the same action twice": {"1", Allowed, 0},
		"a step added later":    {"2", Unknown, 1},
	} {
		t.Run(name, func(t *testing.T) {
			request, differences := typed.WithSteps([]anaplan.Action{
				{ID: "1", Name: cutAlike, Kind: anaplan.ImportAction}, {ID: test.secondID, Name: cutAlike, Kind: anaplan.ImportAction},
			})
			if got := Evaluate(account, request); got.Verdict != test.verdict || len(differences) != test.differences {
				t.Errorf("got %+v and %q, want %s and %d differences", got, differences, test.verdict, test.differences)
			}
		})
	}
}

func TestEvaluate_UsersImportDoesNotPassForAnotherWhoseNameIsCutAlike(t *testing.T) {
	actions := []anaplan.Action{{ID: "1", Name: cutAlike, Kind: anaplan.ImportAction}, {ID: "2", Name: cutAlike, Kind: anaplan.UsersImportAction}}
	for _, name := range []string{cutAlike, cutAlike + " users"} {
		request := Request{Operation: RunImport, Action: name}
		if action, found := FindAction(actions, request); found {
			t.Errorf("%q was taken for action %s", name, action.ID)
		}
		for want, account := range map[Verdict]Account{Unknown: member(anaplan.FullAccess), Allowed: member(anaplan.FullAccess, anaplan.WorkspaceAdmin)} {
			account.Actions = actions
			if got := Evaluate(account, request); got.Verdict != want || !strings.Contains(account.UnknownAction(request), "any of 2 actions") {
				t.Errorf("%q: got %+v and the warning %q, want %s", name, got, account.UnknownAction(request), want)
			}
		}
	}
}
