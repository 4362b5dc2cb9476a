package claims_test

import (
	"slices"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
)

type step func(*claims.Registry) []claims.Conflict

func claim(g anaplan.Grant, c claims.Claim) step {
	return func(r *claims.Registry) []claims.Conflict { return r.Claim(g, c) }
}

func TestConflict_IsTheSameInEitherOrder(t *testing.T) {
	t.Parallel()
	membership, exception := anaplan.MembershipGrant("w", "u"), anaplan.ExceptionGrant("w", "u")
	onlyUsers := func(users ...anaplan.UserID) step {
		return func(r *claims.Registry) []claims.Conflict { return r.AllowOnlyUsers(exception, users) }
	}
	onlyWorkspaces := func(ids ...anaplan.WorkspaceID) step {
		return func(r *claims.Registry) []claims.Conflict { return r.AllowOnlyWorkspaces("u", ids) }
	}
	for name, test := range map[string]struct {
		a, b step
		want []claims.Reason
	}{
		"two creates":               {claim(exception, claims.Created), claim(exception, claims.Created), []claims.Reason{claims.Duplicate}},
		"create of an owned grant":  {claim(membership, claims.Created), claim(membership, claims.Owned), []claims.Reason{claims.CreatesManaged}},
		"both in state":             {claim(membership, claims.Kept), claim(membership, claims.Owned), []claims.Reason{claims.BothInState}},
		"destroy of a listed grant": {claim(exception, claims.Destroyed), claim(exception, claims.Listed), []claims.Reason{claims.DestroysHeld}},
		"needed membership":         {claim(membership, claims.Destroyed), claim(exception, claims.Kept), []claims.Reason{claims.DestroysNeeded}},
		"left off a list":           {onlyUsers("other"), claim(exception, claims.Kept), []claims.Reason{claims.NotAllowed}},
		"left out of workspace_ids": {onlyWorkspaces("other"), claim(membership, claims.Created), []claims.Reason{claims.NotAllowed}},
		"single grant on a list":    {claim(exception, claims.Listed), claim(exception, claims.Kept), nil},
		"forbidden and kept out":    {claim(exception, claims.Destroyed|claims.Forbidden), claim(exception, claims.Owned|claims.KeptOut), nil},
		"may be needed":             {claim(membership, claims.Destroyed|claims.Forbidden), claim(exception, claims.Undecided), []claims.Reason{claims.DestroysNeeded}},
		"both revoke":               {onlyUsers(), claim(exception, claims.Destroyed), nil},
		"membership and exception":  {claim(membership, claims.Destroyed), claim(exception, claims.Destroyed), nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, order := range [][2]step{{test.a, test.b}, {test.b, test.a}} {
				var registry claims.Registry
				var got []claims.Reason
				for _, conflict := range append(order[0](&registry), order[1](&registry)...) {
					got = append(got, conflict.Reason)
				}
				if !slices.Equal(got, test.want) {
					t.Errorf("got %v, want %v", got, test.want)
				}
			}
		})
	}
}
