package main

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"sync"

	"github.com/hashicorp/go-retryablehttp"
	"golang.org/x/time/rate"

	"terraform-provider-anaplan/internal/mock"
)

// tenant reads each resource by itself, as fast as the tenant's whole allowance permits.
type tenant struct {
	endpoint string
	http     *retryablehttp.Client
	pace     *rate.Limiter
	token    func() (string, error)
}

func newTenant(endpoint string) *tenant {
	t := &tenant{endpoint: endpoint, http: retryablehttp.NewClient(), pace: rate.NewLimiter(600.0/60, 90)}
	t.http.Logger, t.token = nil, sync.OnceValues(t.signIn)
	return t
}

func (t *tenant) signIn() (string, error) {
	basic := base64.StdEncoding.EncodeToString([]byte(mock.OperatorEmail + ":" + mock.OperatorPassword))
	answer, err := t.send(context.Background(), http.MethodPost, "/token/authenticate", "Basic "+basic, "")
	if err != nil {
		return "", err
	}
	var issued struct{ TokenInfo struct{ TokenValue string } }
	err = json.Unmarshal(answer, &issued)
	return "AnaplanAuthToken " + issued.TokenInfo.TokenValue, err
}

func (t *tenant) read(ctx context.Context, typeName string, state attributes) error {
	token, err := t.token()
	if err != nil {
		return err
	}
	byUser := fmt.Sprintf(`{"userGuid":%q}`, state.text("user_id"))
	switch typeName {
	case "anaplan_exception_user":
		_, err = t.send(ctx, http.MethodPost, "/admin/1/0/permissions/exception-users/search", token, byUser)
	case "anaplan_admin_role_assignment":
		_, err = t.send(ctx, http.MethodPost, "/admin/1/0/roles/search", token, byUser)
	default:
		_, err = t.send(ctx, http.MethodGet, "/scim/1/0/v2/Users/"+state.text("id"), token, "")
	}
	return err
}

func (t *tenant) send(ctx context.Context, method, path, authorization, body string) ([]byte, error) {
	if err := t.pace.Wait(ctx); err != nil {
		return nil, err
	}
	req, err := retryablehttp.NewRequestWithContext(ctx, method, t.endpoint+path, []byte(body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Authorization", authorization)
	req.Header.Set("Content-Type", "application/json")
	resp, err := t.http.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode/100 != 2 {
		return nil, fmt.Errorf("%s %s: %s", method, path, resp.Status)
	}
	return io.ReadAll(resp.Body)
}
