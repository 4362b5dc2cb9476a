package client

import "testing"

func TestRegionsMapToTheirHosts(t *testing.T) {
	t.Parallel()
	for region, want := range map[string][3]string{
		"eu2": {"api", "auth", "us1a.app"},
		"gb1": {"gb1.api", "gb1.auth", "gb1.app"},
		"ca1": {"ca1a.api", "ca1a.auth", "ca1a.app"},
		"au1": {"au1a.api2", "au1a.app2", "au1a.app2"},
	} {
		h, err := regionHosts(region)
		if err != nil {
			t.Fatal(err)
		}
		for r, name := range map[api]string{scimAPI: want[0], authAPI: want[1], oauthAPI: want[2], auditAPI: "audit"} {
			if got := h.url(get(r, "a/b")); got != "https://"+name+".anaplan.com"+string(r)+"/a%2Fb" {
				t.Errorf("%s: %s", region, got)
			}
		}
	}
	if _, err := regionHosts("us3"); err == nil || len(Regions()) != 19 {
		t.Errorf("us3 gave %v among %d regions", err, len(Regions()))
	}
}

func TestPlainHTTPIsForLoopbackOnly(t *testing.T) {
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
