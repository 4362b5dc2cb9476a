package transport

import (
	"maps"
	"slices"
	"testing"
)

// The hosts are those of Anaplan's page "URL, IP, and allowlist requirements". No request is sent.
func TestRegions_MapToTheirHosts(t *testing.T) {
	t.Parallel()
	regions := map[string]struct{ api, auth, oauth, audit string }{
		"us1": {"api.anaplan.com", "auth.anaplan.com", "us1a.app.anaplan.com", "audit.anaplan.com"},
		"us2": {"api.anaplan.com", "auth.anaplan.com", "us1a.app.anaplan.com", "audit.anaplan.com"},
		"us5": {"api.anaplan.com", "auth.anaplan.com", "us1a.app.anaplan.com", "audit.anaplan.com"},
		"us7": {"api.anaplan.com", "auth.anaplan.com", "us1a.app.anaplan.com", "audit.anaplan.com"},
		"eu1": {"api.anaplan.com", "auth.anaplan.com", "us1a.app.anaplan.com", "audit.anaplan.com"},
		"eu2": {"api.anaplan.com", "auth.anaplan.com", "us1a.app.anaplan.com", "audit.anaplan.com"},
		"eu4": {"api.anaplan.com", "auth.anaplan.com", "us1a.app.anaplan.com", "audit.anaplan.com"},
		"ap1": {"api.anaplan.com", "auth.anaplan.com", "us1a.app.anaplan.com", "audit.anaplan.com"},
		"us9": {"us9.api.anaplan.com", "us9.auth.anaplan.com", "us9.app.anaplan.com", "us9.api.anaplan.com"},
		"eu3": {"eu3.api.anaplan.com", "eu3.auth.anaplan.com", "eu3.app.anaplan.com", "eu3.api.anaplan.com"},
		"eu5": {"eu5.api.anaplan.com", "eu5.auth.anaplan.com", "eu5.app.anaplan.com", "eu5.api.anaplan.com"},
		"gb1": {"gb1.api.anaplan.com", "gb1.auth.anaplan.com", "gb1.app.anaplan.com", "gb1.api.anaplan.com"},
		"sg1": {"sg1.api.anaplan.com", "sg1.auth.anaplan.com", "sg1.app.anaplan.com", "sg1.api.anaplan.com"},
		"ae1": {"ae1.api.anaplan.com", "ae1.auth.anaplan.com", "ae1.app.anaplan.com", "ae1.api.anaplan.com"},
		"in1": {"in1.api.anaplan.com", "in1.auth.anaplan.com", "in1.app.anaplan.com", "in1.api.anaplan.com"},
		"id1": {"id1.api.anaplan.com", "id1.auth.anaplan.com", "id1.app.anaplan.com", "id1.api.anaplan.com"},
		"me1": {"me1.api.anaplan.com", "me1.auth.anaplan.com", "me1.app.anaplan.com", "me1.api.anaplan.com"},
		"ca1": {"ca1a.api.anaplan.com", "ca1a.auth.anaplan.com", "ca1a.app.anaplan.com", "ca1a.api.anaplan.com"},
		"au1": {"api.au1a.app2.anaplan.com", "au1a.app2.anaplan.com", "au1a.app2.anaplan.com", "api.au1a.app2.anaplan.com"},
	}
	if want := slices.Sorted(maps.Keys(regions)); !slices.Equal(Regions(), want) {
		t.Errorf("the regions are %v, want %v", Regions(), want)
	}
	for region, want := range regions {
		h, err := regionHosts(region)
		if err != nil {
			t.Fatal(err)
		}
		for service, host := range map[API]string{
			IntegrationAPI: want.api, SCIMAPI: want.api, ExceptionAPI: want.api, RolesAPI: want.api,
			AuthAPI: want.auth, OAuthAPI: want.oauth, AuditAPI: want.audit,
		} {
			if got, want := h.url(Get(service, "a/b")), "https://"+host+string(service)+"/a%2Fb"; got != want {
				t.Errorf("%s: got %s, want %s", region, got, want)
			}
		}
	}
}

func TestRegions_UnknownNameIsRefused(t *testing.T) {
	t.Parallel()
	if h, err := regionHosts("us3"); err == nil {
		t.Errorf("us3 gave %v", h)
	}
}

func TestEndpoint_PlainHTTPIsForLoopbackOnly(t *testing.T) {
	t.Parallel()
	for endpoint, valid := range map[string]bool{
		"http://127.0.0.1:8080/": true, "http://localhost:1": true, "http://[::1]:1": true, "https://gateway.example.com/anaplan": true,
		"http://gateway.example.com": false, "http://127.0.0.1.example.com": false, "https://u:p@gateway.example.com": false,
		"gateway.example.com": false, "https://gateway.example.com?x=1": false,
	} {
		if _, err := ParseEndpoint(endpoint); (err == nil) != valid {
			t.Errorf("%s: %v", endpoint, err)
		}
	}
}
