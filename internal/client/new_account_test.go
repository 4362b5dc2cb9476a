package client_test

import (
	"net/http"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestNewAccount_FoundAfterALostAnswerMayHoldGrants(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	api, otherRun := tenant.Client(t), tenant.Client(t)
	must(api.Revivable(t.Context(), etl.Email, noneRetired))
	user, _, err := otherRun.CreateUser(t.Context(), etl, noneRetired)
	if err != nil {
		t.Fatal(err)
	}
	exception := anaplan.ExceptionGrant(etl.WorkspaceIDs[0], user.ID)
	if err := otherRun.Create(t.Context(), exception); err != nil {
		t.Fatal(err)
	}
	tenant.Inject(mock.Fault{Method: http.MethodPost, Path: "/Users", Effect: mock.LoseAnswer()})
	if _, _, err := api.CreateUser(t.Context(), etl, noneRetired); err != nil {
		t.Fatal(err)
	}
	wantKind(t, api.Create(t.Context(), exception), anaplan.ErrExists)
}

func TestNewAccount_IsCheckedForGrantsLaterInALongRun(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	api := tenant.Client(t)
	user, _, err := api.CreateUser(t.Context(), etl, noneRetired)
	if err != nil {
		t.Fatal(err)
	}
	exception := anaplan.ExceptionGrant(etl.WorkspaceIDs[0], user.ID)
	if err := api.CheckAbsent(t.Context(), exception); err != nil {
		t.Fatal(err)
	}
	wantCount(t, tenant, "", "/exception-users", 0)

	if err := tenant.Client(t).Create(t.Context(), exception); err != nil {
		t.Fatal(err)
	}
	api.AgeAccount(user.ID, time.Hour)
	wantKind(t, api.Create(t.Context(), exception), anaplan.ErrExists)
}
