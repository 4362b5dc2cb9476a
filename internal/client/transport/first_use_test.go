package transport_test

import (
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestReadyMadeCredential_IsSentOnceForAllRoutes(t *testing.T) {
	t.Parallel()
	routes := []transport.Request{
		transport.Get(transport.RolesAPI), transport.Get(transport.SCIMAPI, "Users"),
		{API: transport.ExceptionAPI, Method: "POST", Path: []string{"search"}, Body: transport.JSONBody(map[string]string{"workspaceGuid": mock.FinanceID})},
	}
	for _, credentials := range []transport.Credentials{transport.APIKey{Key: "wrong"}, transport.Token{Value: "wrong"}} {
		tenant := acctest.NewTenant(t)
		conn, _, _ := tenant.Client(t, with(credentials)).Layers()
		for _, err := range together(9, func(i int) error { _, err := conn.Do(t.Context(), routes[i%3]); return err }) {
			wantKind(t, err, anaplan.ErrSignIn)
		}
		wantCount(t, tenant, "", "", 1)
	}
}
