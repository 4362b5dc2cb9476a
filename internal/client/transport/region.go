package transport

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
)

// hosts holds the base URL of each of Anaplan's services.
type hosts struct{ api, auth, oauth, audit string }

var (
	sharedRegions   = []string{"us1", "us2", "us5", "us7", "eu1", "eu2", "eu4", "ap1"}
	prefixedRegions = []string{"us9", "eu3", "eu5", "gb1", "sg1", "ae1", "in1", "id1", "me1"}
)

// Regions lists the names that Config.Region takes.
func Regions() []string {
	return slices.Sorted(slices.Values(slices.Concat(sharedRegions, prefixedRegions, []string{"ca1", "au1"})))
}

// regionHosts follows Anaplan's page "URL, IP, and allowlist requirements".
func regionHosts(region string) (hosts, error) {
	at := func(api, auth, oauth, audit string) (hosts, error) {
		base := func(name string) string { return "https://" + name + ".anaplan.com" }
		return hosts{base(api), base(auth), base(oauth), base(audit)}, nil
	}
	switch {
	case slices.Contains(sharedRegions, region):
		return at("api", "auth", "us1a.app", "audit")
	case slices.Contains(prefixedRegions, region):
		return at(region+".api", region+".auth", region+".app", region+".api")
	case region == "ca1":
		return at("ca1a.api", "ca1a.auth", "ca1a.app", "ca1a.api")
	case region == "au1":
		return at("api.au1a.app2", "au1a.app2", "au1a.app2", "api.au1a.app2")
	}
	return hosts{}, fmt.Errorf("%q is not an Anaplan region; the regions are %s", region, strings.Join(Regions(), ", "))
}

// ParseEndpoint checks a base URL. Its errors leave the URL out, since it may hold a password.
func ParseEndpoint(endpoint string) (*url.URL, error) {
	base, err := url.Parse(strings.TrimRight(endpoint, "/"))
	switch {
	case err != nil || base.Hostname() == "" || (base.Scheme != "https" && base.Scheme != "http"):
		return nil, errors.New("the endpoint must be a URL such as https://gateway.example.com")
	case base.User != nil || base.RawQuery != "" || base.ForceQuery || base.Fragment != "":
		return nil, errors.New("the endpoint must be a base URL, without user, query or fragment")
	case base.Scheme == "http" && !isLoopback(base.Hostname()):
		return nil, errors.New("plain http would expose the credentials, so it is for loopback only; use https")
	}
	return base, nil
}

func isLoopback(host string) bool {
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}
