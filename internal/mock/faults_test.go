package mock

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestFault_HitsOnlyTheChosenRequests(t *testing.T) {
	s, operator := sample(t)
	hits := s.Inject(Fault{Method: "GET", Path: "/users", Nth: 2, Times: 2, Effect: GatewayHTML(502)})
	got := convert([]string{"/users", "/workspaces", "/users/me", "/users", "/users"}, func(path string) int {
		return operator.send("GET /2/0"+path, "").Code
	})
	equal(t, "statuses", got, []int{200, 200, 502, 502, 200})
	equal(t, "hits", hits(), 2)
	equal(t, "the log", convert(s.Requests(), func(r Request) int { return r.Status }), got)
	equal(t, "requests for users", s.Count("GET", "/users"), 4)
}

// overTheWire sends the request through a real connection, which a fault can drop.
func (c caller) overTheWire(ctx context.Context, request, body string) (read int64, err error) {
	listener := httptest.NewServer(c.server)
	defer listener.Close()
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequestWithContext(ctx, method, listener.URL+path, strings.NewReader(body))
	if err != nil {
		c.t.Fatal(err)
	}
	r.Header.Set("Authorization", c.authorization)
	r.Header.Set("Content-Type", jsonType)
	answer, err := listener.Client().Do(r)
	if err != nil {
		return 0, err
	}
	defer func() { _ = answer.Body.Close() }()
	return io.Copy(io.Discard, io.LimitReader(answer.Body, 1<<20))
}

func TestFault_EachEffectSaysWhetherTheWriteLands(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		effect        Effect
		broken, lands bool
	}{
		"status":        {Status(500, ""), false, false},
		"refusal":       {Refuse(403), false, false},
		"429":           {TooManyRequests("1"), false, false},
		"expired token": {ExpiredToken(), false, false},
		"ignored":       {IgnoreWrite(), false, false},
		"dropped":       {Drop(), true, false},
		"lost answer":   {LoseAnswer(), true, true},
		"cut off":       {CutOff(), true, true},
		"504 after":     {LandThen(GatewayHTML(504)), false, true},
		"lagging":       {Lag(1), false, true},
	} {
		s := newServer(t, Sample())
		s.Inject(Fault{Effect: test.effect})
		_, err := as(t, s, OperatorID).overTheWire(t.Context(), "POST "+usersPath, newUser("new@example.com", SalesID))
		equal(t, name+": connection broken, user created", []bool{err != nil, s.User("new@example.com") != nil}, []bool{test.broken, test.lands})
	}
}

func TestFault_IgnoredWriteIsAnsweredAsDone(t *testing.T) {
	s, operator := sample(t)
	before := s.Snapshot()
	s.Inject(Fault{When: func(r Request) bool { return r.IsWrite() && r.Method != http.MethodPut }, Times: Always, Effect: IgnoreWrite()})
	contains(t, operator.expect(200, "PATCH "+usersPath+"/"+AnalystID, patchOp("replace", "active", "false")), `"active":false`)
	equal(t, "the import succeeded", operator.importUsers("Email Address,Model Role\n"+AnalystEmail+",No Access\n").Successful, true)
	equal(t, "tenant", s.Snapshot(), before)
}

func TestFault_LaggingWriteShowsAfterSoManyReads(t *testing.T) {
	s, operator := sample(t)
	s.Inject(Fault{Effect: Lag(2)})
	request, body := exception("assign", PlainID, FinanceID)
	operator.expect(204, request, body)
	var got []int
	for range 3 {
		operator.get("/2/0/workspaces")
		got = append(got, len(operator.exceptions("workspaceGuid", FinanceID)[0].Users))
	}
	equal(t, "exception users seen", got, []int{1, 1, 2})

	s.Inject(Fault{Effect: Lag(1)})
	operator.expect(201, "POST "+usersPath, newUser("new@example.com"))
	operator.expect(409, "POST "+usersPath, newUser("new@example.com"))
	operator.expect(404, "GET "+usersPath+"/"+ID("new@example.com"), "")
	operator.get(usersPath + "/" + ID("new@example.com"))
}

func TestFault_HangEndsWhenTheCallerGivesUp(t *testing.T) {
	s, operator := sample(t)
	ctx, giveUp := context.WithCancel(t.Context())
	s.Inject(Fault{Effect: Hang(), When: func(Request) bool { giveUp(); return true }})
	if _, err := operator.overTheWire(ctx, "GET /2/0/users", ""); !errors.Is(err, context.Canceled) {
		t.Errorf("err = %v, want it cancelled", err)
	}
}

func TestFault_EndlessAnswersGoOn(t *testing.T) {
	s, operator := sample(t)
	s.Inject(Fault{Effect: EndlessBody()})
	if read, err := operator.overTheWire(t.Context(), "GET /2/0/users", ""); read != 1<<20 {
		t.Errorf("read %d bytes (%v), want all that were asked for", read, err)
	}
	s.Inject(Fault{Times: Always, Effect: EndlessList()})
	scim := parse[scimPage](t, operator.get(usersPath+"?startIndex=9001"))
	equal(t, "SCIM", []any{scim.TotalResults, scim.emails()[99]}, []any{9200, "endless9099@example.com"})
	list := parse[directoryPage](t, operator.get("/2/0/users?offset=9000"))
	equal(t, "/2/0", []any{list.Meta.Paging.TotalSize, list.Users[0].Email}, []any{9200, "endless9000@example.com"})
}

func TestFault_HookCanChangeTheTenantInMidRun(t *testing.T) {
	s, operator := sample(t)
	s.Inject(Fault{Nth: 2, Effect: Hook(func(Request) {
		s.Update(func(t *Tenant) { t.User(OperatorID).SetRole(userAdmin, "", false) })
	})})
	operator.get(usersPath)
	operator.expect(403, "GET "+usersPath, "")
}

func TestRateLimit_IsSharedByAllCallersAndAPIs(t *testing.T) {
	s, operator := sample(t)
	s.Configure(func(o *Options) { o.RequestsPerMinute, o.Burst = 1, 2 })
	operator.get(usersPath)
	as(t, s, PlainID).get("/2/0/users/me")
	refused := operator.send("GET /admin/1/0/roles", "")
	if refused.Code != http.StatusTooManyRequests || refused.Header().Get("Retry-After") == "" {
		t.Errorf("got %d with %v, want 429 with Retry-After", refused.Code, refused.Header())
	}
}
