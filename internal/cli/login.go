package cli

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/credential"
	"terraform-provider-anaplan/internal/settings"
)

const loginHelp = `Usage: ` + name + ` login [flags]

Shows a code to approve in a browser, and saves the refresh token that Anaplan then issues to a
file that only you can read. It needs an OAuth client of the device grant type.

`

// variable is one line of what login tells the user to set.
type variable struct{ name, value string }

func (p Program) login(ctx context.Context, args []string) int {
	flags := flag.NewFlagSet("login", flag.ContinueOnError)
	clientFlag := flags.String("client-id", "", "the OAuth client's `ID` (default: ANAPLAN_OAUTH_CLIENT_ID)")
	fileFlag := flags.String("token-file", "", "the `file` to write (default: ANAPLAN_OAUTH_REFRESH_TOKEN_FILE, else one in your configuration directory)")
	region := flags.String("region", "", "the tenant's `region` (default: ANAPLAN_REGION, else "+transport.DefaultRegion+")")
	if status, proceed := p.parse(flags, loginHelp, args); !proceed {
		return status
	}
	clientID, err := credential.Token(cmp.Or(*clientFlag, p.Getenv(settings.Variable("oauth_client_id"))))
	if err != nil {
		p.notify("Error", "No usable OAuth client ID", fmt.Sprintf("Give the ID of a device grant client with -client-id or ANAPLAN_OAUTH_CLIENT_ID (%v).", err))
		return exitUsage
	}
	path, err := tokenPath(credential.Unquote(cmp.Or(*fileFlag, p.Getenv(settings.Variable("oauth_refresh_token_file")))), clientID)
	if err != nil {
		return p.fail("No place for the token: give one with -token-file", err)
	}
	config, failures := settings.ResolveConnection(settings.Attributes{Region: region}, p.Getenv)
	if failures != nil {
		return p.refuseSettings(failures)
	}
	config.UserAgent = p.userAgent()

	if err := p.obtainToken(ctx, config, clientID, path); err != nil {
		return p.fail("No token was saved", err)
	}
	email, err := whoseToken(ctx, config, clientID, path)
	if err != nil {
		p.warnf("The token is saved in %s, but signing in with it failed.\n", path)
		return p.fail("The token does not work", err)
	}
	p.warnf("Signed in as %s. The refresh token is in %s.\nTo use it, set:\n\n", email, path)
	variables := []variable{{settings.Variable("oauth_client_id"), clientID}, {settings.Variable("oauth_refresh_token_file"), path}}
	if *region != "" {
		variables = append(variables, variable{settings.Variable("region"), config.Region})
	}
	p.printVariables(variables)
	return 0
}

// tokenPath is absolute, since Terraform will run elsewhere. The default has one file a client,
// so that signing in to a second tenant leaves the first one's token alone.
func tokenPath(given, clientID string) (string, error) {
	if given != "" {
		return filepath.Abs(credential.ExpandHome(given))
	}
	dir, err := os.UserConfigDir()
	return filepath.Join(dir, name, url.QueryEscape(clientID)+".token"), err
}

func (p Program) obtainToken(ctx context.Context, config transport.Config, clientID, path string) error {
	anonymous, err := transport.New(config)
	if err != nil {
		return err
	}
	return credential.CreateTokenFile(ctx, path, func() (string, error) {
		return anonymous.DeviceLogin(ctx, clientID, func(prompt transport.DevicePrompt) {
			p.warnf("Open this page, and sign in as the account that Terraform should use:\n\n  %s\n\nThe code is %s. Waiting up to %.0f minutes for your approval...\n\n",
				prompt.URL, prompt.UserCode, prompt.ValidFor.Minutes())
		})
	})
}

// whoseToken signs in from the file as the provider will. A browser may have been signed in as
// someone else, so the user has to see whom they got.
func whoseToken(ctx context.Context, config transport.Config, clientID, path string) (string, error) {
	store, err := credential.OpenTokenFile(path)
	if err != nil {
		return "", err
	}
	config.Credentials = transport.OAuth{ClientID: clientID, RefreshToken: store}
	signedIn, err := client.New(config)
	if err != nil {
		return "", err
	}
	caller, err := signedIn.Caller(ctx)
	return caller.Email, err
}

// printVariables writes to standard output only what a shell can evaluate.
func (p Program) printVariables(variables []variable) {
	environment := map[string]string{}
	for _, v := range variables {
		environment[v.name] = v.value
		if runtime.GOOS == "windows" {
			p.printf("$env:%s = '%s'\n", v.name, strings.ReplaceAll(v.value, "'", "''"))
		} else {
			p.printf("export %s='%s'\n", v.name, strings.ReplaceAll(v.value, "'", `'\''`))
		}
	}
	_, conflicts := settings.Resolve(settings.Attributes{}, func(name string) string { return cmp.Or(environment[name], p.Getenv(name)) })
	for _, conflict := range conflicts {
		p.warnf("\n")
		p.notify("Warning", conflict.Summary, conflict.Detail)
	}
}
