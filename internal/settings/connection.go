package settings

import (
	"crypto/x509"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/credential"
	"terraform-provider-anaplan/internal/suggest"
)

// Upper bounds that only a typing mistake exceeds.
const (
	MaxRetriesLimit        = 100
	RequestsPerMinuteLimit = 10_000_000
)

func (r *resolver) connection() transport.Config {
	b := r.block
	return transport.Config{
		Region:            parse(r, r.lookup("region", b.Region), transport.DefaultRegion, parseRegion),
		Endpoint:          parse(r, r.lookup("endpoint", b.Endpoint), "", parseEndpoint),
		RootCAs:           parse(r, r.lookup("ca_file", b.CAFile), nil, readRoots),
		RequestTimeout:    parse(r, r.lookup("request_timeout", b.RequestTimeout), transport.DefaultRequestTimeout, parseTimeout),
		MaxRetries:        parse(r, r.lookup("max_retries", asText(b.MaxRetries)), transport.DefaultMaxRetries, wholeNumber(0, MaxRetriesLimit)),
		RequestsPerMinute: parse(r, r.lookup("requests_per_minute", asText(b.RequestsPerMinute)), transport.DefaultRequestsPerMinute, wholeNumber(1, RequestsPerMinuteLimit)),
		ReadOnly:          parse(r, r.lookup("read_only", asText(b.ReadOnly)), false, parseSwitch),
	}
}

func (r *resolver) tenantID() anaplan.TenantID {
	return parse(r, r.lookup("tenant_id", r.block.TenantID), "", anaplan.ParseID[anaplan.TenantID])
}

// asText lets the block's numbers and switches pass the same checks as the environment's.
func asText[T int64 | bool](inBlock *T) *string {
	if inBlock == nil {
		return nil
	}
	return new(fmt.Sprint(*inBlock))
}

func parseRegion(text string) (string, error) {
	regions := transport.Regions()
	if region := strings.ToLower(text); slices.Contains(regions, region) {
		return region, nil
	}
	return "", fmt.Errorf("%q is not an Anaplan region. Did you mean %q? The regions are %s", text, suggest.Nearest(text, regions), strings.Join(regions, ", "))
}

func parseEndpoint(text string) (string, error) {
	_, err := transport.ParseEndpoint(text)
	return text, err
}

func readRoots(path string) (*x509.CertPool, error) {
	data, err := credential.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return credential.LoadRoots(data)
}

func parseTimeout(text string) (time.Duration, error) {
	timeout, err := time.ParseDuration(text)
	if _, notNumber := strconv.ParseFloat(text, 64); notNumber == nil {
		timeout, err = time.ParseDuration(text + "s")
	}
	if err != nil || timeout <= 0 {
		return 0, fmt.Errorf(`%q is not a time above zero, such as "90s" or "2m"`, text)
	}
	return timeout, nil
}

func wholeNumber(least, most int) func(string) (int, error) {
	return func(text string) (int, error) {
		number, err := strconv.Atoi(text)
		if err != nil || number < least || number > most {
			return 0, fmt.Errorf("%q is not a whole number from %d to %d", text, least, most)
		}
		return number, nil
	}
}

// parseSwitch refuses what it does not know: a mistyped read_only must not allow changes.
func parseSwitch(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "1", "yes", "on":
		return true, nil
	case "false", "0", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", text)
}
