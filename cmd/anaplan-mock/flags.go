package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/netip"
	"regexp"
	"strings"

	"terraform-provider-anaplan/internal/mock"
)

const usage = `Usage: anaplan-mock [flags]

Serves a simulated Anaplan tenant on loopback, and prints the variables that
point the Terraform provider at it. Changes last until it stops.

`

// errUsage means that the flag package has already explained the mistake.
var errUsage = errors.New("wrong usage")

type settings struct {
	listen, tenantFile, user, shell string
	printTenant                     bool
	options                         mock.Options
}

var plainWord = regexp.MustCompile(`^[\w@:/.+-]+$`)

// shells gives each shell's way to set an environment variable.
var shells = map[string]func(name, value string) string{
	"sh": func(name, value string) string {
		if !plainWord.MatchString(value) {
			value = "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
		}
		return "export " + name + "=" + value + "\n"
	},
	"powershell": func(name, value string) string {
		// PowerShell takes typographic single quotes for plain ones.
		quotes := strings.NewReplacer("'", "''", "‘", "‘‘", "’", "’’", "‚", "‚‚", "‛", "‛‛")
		return "$env:" + name + " = '" + quotes.Replace(value) + "'\n"
	},
}

var rolesAPIs = map[string]mock.RolesAPI{"provisional": "", "absent": mock.RolesAbsent, "other-shape": mock.RolesOtherShape}

func parseFlags(args []string, stderr io.Writer) (settings, error) {
	var set settings
	flags := flag.NewFlagSet("anaplan-mock", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		_, _ = io.WriteString(stderr, usage)
		flags.PrintDefaults()
	}
	flags.StringVar(&set.listen, "listen", "127.0.0.1:0", "loopback `address` to listen on; port 0 picks a free one")
	flags.StringVar(&set.tenantFile, "tenant", "", "JSON `file` to start from, in place of the sample tenant")
	flags.BoolVar(&set.printTenant, "print-tenant", false, "print the tenant as JSON and exit")
	flags.StringVar(&set.user, "user", "", "`e-mail` address whose credentials are printed (default: the first user with a password)")
	flags.StringVar(&set.shell, "shell", "sh", "`syntax` of the printed variables: sh or powershell")
	flags.IntVar(&set.options.RequestsPerMinute, "rate-limit", 600, "`requests` a minute for the whole tenant; 0 for no limit")
	flags.DurationVar(&set.options.Latency, "latency", 0, "delay of every answer, such as 50ms")
	rolesAPI := flags.String("roles-api", "provisional", "`mode` of the roles API: provisional, absent or other-shape")
	if err := flags.Parse(args); err != nil {
		return set, errors.Join(errUsage, err)
	}

	var known bool
	set.options.RolesAPI, known = rolesAPIs[*rolesAPI]
	switch {
	case flags.NArg() > 0:
		return set, fmt.Errorf("unexpected argument %q; a tenant file goes after -tenant", flags.Arg(0))
	case !known:
		return set, fmt.Errorf("-roles-api is provisional, absent or other-shape, not %q", *rolesAPI)
	case shells[set.shell] == nil:
		return set, fmt.Errorf("-shell is sh or powershell, not %q", set.shell)
	case set.options.RequestsPerMinute < 0 || set.options.Latency < 0:
		return set, errors.New("-rate-limit and -latency cannot be negative")
	}
	var err error
	set.listen, err = loopbackAddress(set.listen)
	return set, err
}

// loopbackAddress resolves no name, so nothing can lead the mock onto a network.
func loopbackAddress(address string) (string, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return "", fmt.Errorf("-listen takes host:port, such as 127.0.0.1:8080, not %q", address)
	}
	if host == "" || host == "localhost" {
		host = "127.0.0.1"
	}
	if ip, err := netip.ParseAddr(host); err != nil || !ip.IsLoopback() {
		return "", fmt.Errorf("-listen: %s is not a loopback address; use 127.0.0.1, [::1] or localhost", host)
	}
	return net.JoinHostPort(host, port), nil
}
