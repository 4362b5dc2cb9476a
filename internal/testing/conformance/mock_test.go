package conformance

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
)

// The client never calls these routes: they are for the integrations that it sets up.
func TestMock_OperationRoutesFollowTheFiles(t *testing.T) {
	SkipIfOff(t)
	server, err := mock.New(mock.Sample(), mock.Options{TaskPolls: 1})
	if err != nil {
		t.Fatal(err)
	}
	handler, token := Wrap(t, server), server.Token(mock.OperatorID)
	send := func(request, body string) []byte {
		method, path, _ := strings.Cut(request, " ")
		r := httptest.NewRequestWithContext(t.Context(), method, path, strings.NewReader(body))
		r.Header.Set("Authorization", "AnaplanAuthToken "+token)
		r.Header.Set("Content-Type", "application/json")
		if method == http.MethodPut && strings.Contains(path, "/files/") {
			r.Header.Set("Content-Type", "application/octet-stream")
		}
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, r)
		if w.Code >= 300 {
			t.Errorf("%s: %d %s", request, w.Code, w.Body)
		}
		return w.Body.Bytes()
	}

	const short, long = " /2/0/models/" + mock.BudgetID, " /2/0/workspaces/" + mock.FinanceID + "/models/" + mock.BudgetID
	for _, action := range []string{"/imports/112000000000", "/exports/116000000000", "/actions/117000000000", "/processes/118000000000"} {
		var started struct{ Task struct{ TaskID string } }
		if err := json.Unmarshal(send("POST"+long+action+"/tasks", `{"localeName":"en_US"}`), &started); err != nil {
			t.Fatal(err)
		}
		send("GET"+long+action+"/tasks/"+started.Task.TaskID, "")
		send("GET"+long+action+"/tasks", "")
	}
	for _, path := range []string{
		"/imports", "/imports/112000000001", "/exports", "/exports/116000000001", "/actions", "/processes", "/modules", "/views", "/lists",
		"/files", "/files/113000000000", "/files/113000000000/chunks", "/files/113000000000/chunks/0", "/lists/101000000000/items",
		"/lineItems", "/modules/102000000000/lineItems", "/modules/102000000000/views", "/currentPeriod",
		"/optimizeActions/117000000001/tasks/1/solutionLogs",
	} {
		send("GET"+long+path, "")
	}
	send("GET"+short+"/views/102000000000/data", "")
	send("POST"+short+"/modules/102000000000/data", `[{"value":1}]`)
	send("POST"+short+"/close", "")
	send("POST"+short+"/open", "")
	send("PUT"+long+"/currentPeriod", `{"date":"2026-01-31"}`)
	send("POST"+long+"/lists/101000000000/resetIndex", "")
	send("POST"+long+"/views/102000000000/readRequests", "")
	send("PUT"+long+"/files/113000000000", "a,b")
	send("POST"+long+"/files/113000000000", `{"chunkCount":-1}`)
	send("PUT"+long+"/files/113000000000/chunks/0", "a,b")
	send("POST"+long+"/files/113000000000/complete", "")
	send("DELETE"+long+"/files/113000000000", "")
	send("GET /audit/api/1/events?type=user_activity&limit=1", "")
	send("POST /audit/api/1/events/search", `{"interval":1}`)
	send("GET /token/validate", "")
	send("POST /token/refresh", "")
	send("POST /token/logout", "")
}
