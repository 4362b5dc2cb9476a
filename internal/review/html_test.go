package review

import (
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
)

func TestHTML_PolicyAllowsOnlyItsOwnScriptAndStyle(t *testing.T) {
	html := must(New(*hostileTenant(), Options{}).HTML())
	between := func(start, end string) string {
		_, rest, _ := strings.Cut(html, start)
		text, _, _ := strings.Cut(rest, end)
		return text
	}
	policy := strings.NewReplacer("&#39;", "'", "&#43;", "+").Replace(between(`"Content-Security-Policy" content="`, `"`))
	same(t, "policy", policy, "default-src 'none'; base-uri 'none'; form-action 'none'; style-src "+hashSource(between("<style>", "</style>"))+
		"; script-src "+hashSource(between("<script>", "</script>")))
}

func TestHTML_EmbedsEveryScript(t *testing.T) {
	html := must(New(*cleanTenant(), Options{}).HTML())
	for _, file := range must(pageFiles.ReadDir("page")) {
		if strings.HasSuffix(file.Name(), ".js") && !strings.Contains(html, pageFile(file.Name())) {
			t.Errorf("%s is not in the page", file.Name())
		}
	}
}

func TestHTML_NamesItsEvidence(t *testing.T) {
	tenant, approved := cleanTenant(), signOff(t, cleanTenant())
	tenant.Caller = anaplan.Caller{Email: email("ada"), TenantID: "8a81b09d599f3c6e0159f605560c2999"}
	approved.SHA256 = strings.Repeat("5a", 32)
	contains(t, "page", must(New(*tenant, Options{Approved: approved, ProviderVersion: "1.2.3"}).HTML()),
		"<footer>Tenant 8a81b09d599f3c6e0159f605560c2999. Read by ada@example.com. Provider version 1.2.3. Sign-off SHA-256 "+approved.SHA256)
}

func TestHTML_SizeGrowsSlowlyWithGrants(t *testing.T) {
	r := New(*largeTenant(2_000, 50), Options{})
	if perGrant := len(must(r.HTML())) / r.GrantCount(); perGrant > 150 {
		t.Errorf("the page takes %d bytes for each grant", perGrant)
	}
}
