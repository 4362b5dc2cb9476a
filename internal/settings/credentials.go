package settings

import (
	"errors"
	"fmt"
	"net/mail"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/credential"
)

// method is an authentication method. Setting any of its values chooses it.
type method struct {
	name   string
	values []value
	load   func() transport.Credentials
}

func (r *resolver) methods() []method {
	b := r.block
	username, password := r.lookup("username", b.Username), r.lookup("password", b.Password)
	certificate := textOrFile{r.lookup("certificate", b.Certificate), r.lookup("certificate_file", b.CertificateFile)}
	key := textOrFile{r.lookup("private_key", b.PrivateKey), r.lookup("private_key_file", b.PrivateKeyFile)}
	clientID, secret := r.lookup("oauth_client_id", b.OAuthClientID), r.lookup("oauth_client_secret", b.OAuthClientSecret)
	refresh := textOrFile{r.lookup("oauth_refresh_token", b.OAuthRefreshToken), r.lookup("oauth_refresh_token_file", b.OAuthRefreshTokenFile)}
	apiKey, token := r.lookup("api_key", b.APIKey), r.lookup("token", b.Token)
	return []method{
		{"a password", []value{username, password}, func() transport.Credentials { return r.basic(username, password) }},
		{"a certificate", []value{certificate.text, certificate.file, key.text, key.file}, func() transport.Credentials { return r.certificate(certificate, key) }},
		{"OAuth", []value{clientID, secret, refresh.text, refresh.file}, func() transport.Credentials { return r.oauth(clientID, secret, refresh) }},
		{"an API key", []value{apiKey}, func() transport.Credentials { return transport.APIKey{Key: r.token(apiKey), Owner: r.apiKeyOwner()} }},
		{"a token", []value{token}, func() transport.Credentials { return transport.Token{Value: r.token(token)} }},
	}
}

// chooseMethod returns the methods that are set: the block's, or else the environment's. More
// than one is an error.
func (r *resolver) chooseMethod() []method {
	for _, inBlock := range []bool{true, false} {
		var chosen []method
		var described []string
		var last value
		for _, m := range r.methods() {
			if at := slices.IndexFunc(m.values, func(v value) bool { return v.isSet() && v.inBlock == inBlock }); at >= 0 {
				last = m.values[at]
				chosen, described = append(chosen, m), append(described, fmt.Sprintf("%s (%s)", m.name, last.source()))
			}
		}
		if len(chosen) > 1 {
			r.fail(last.attribute, "More than one authentication method", "These are all set: %s. Keep exactly one, so that it is clear which account is used.", strings.Join(described, ", "))
		}
		if len(chosen) > 0 {
			return chosen
		}
	}
	return nil
}

func (r *resolver) credentials() transport.Credentials {
	chosen := r.chooseMethod()
	if len(chosen) == 0 {
		r.fail("", "No Anaplan credentials", `Set one of these in the environment, or the attributes of the same names in the provider block:
  - ANAPLAN_CERTIFICATE_FILE, with ANAPLAN_PRIVATE_KEY_FILE if the key is in a separate file
  - ANAPLAN_OAUTH_CLIENT_ID and ANAPLAN_OAUTH_REFRESH_TOKEN_FILE
  - ANAPLAN_USERNAME and ANAPLAN_PASSWORD
  - ANAPLAN_API_KEY
  - ANAPLAN_TOKEN`)
	}
	if len(chosen) != 1 {
		return nil
	}
	return chosen[0].load()
}

// require reports a missing part of a method, which any one of the values would supply.
func (r *resolver) require(method string, anyOf ...value) bool {
	if slices.ContainsFunc(anyOf, value.isSet) {
		return true
	}
	var names []string
	for _, v := range anyOf {
		names = append(names, fmt.Sprintf("%s (%s)", v.attribute, Variable(v.attribute)))
	}
	r.fail(anyOf[0].attribute, "Incomplete Anaplan credentials", "Signing in with %s also needs %s.", method, strings.Join(names, " or "))
	return false
}

// textOrFile is a secret that may be given itself or by its path.
type textOrFile struct{ text, file value }

// pick returns the text or the path, whichever is set. The block overrides the environment; both in one place are an error.
func (r *resolver) pick(forms textOrFile) (chosen value, isFile, ok bool) {
	text, file := forms.text, forms.file
	if text.isSet() && file.isSet() && text.inBlock == file.inBlock {
		r.fail(file.attribute, "Conflicting Anaplan credentials", "Both %s and %s are set. Keep one.", text.source(), file.source())
		return value{}, false, false
	}
	if file.isSet() && !text.inBlock {
		return file, true, true
	}
	return text, false, true
}

// content returns nil for a secret that is not set.
func (r *resolver) content(forms textOrFile) (from value, data []byte, ok bool) {
	from, isFile, ok := r.pick(forms)
	switch {
	case !ok || !from.isSet():
		return from, nil, ok
	case !isFile:
		return from, []byte(from.text), true
	}
	data = parse(r, from, nil, credential.ReadFile)
	return from, data, data != nil
}

func (r *resolver) token(v value) string { return parse(r, v, "", credential.Token) }

func (r *resolver) basic(username, password value) transport.Credentials {
	r.require("a password", username)
	r.require("a password", password)
	name := credential.Unquote(username.text)
	if username.isSet() && (name == "" || strings.Contains(name, ":")) {
		r.reject(username, errors.New("it must be the account's e-mail address alone"))
	}
	secret := credential.Password(password.text)
	if password.isSet() && secret == "" {
		r.reject(password, errors.New("it is blank"))
	}
	return transport.Password{Username: name, Password: secret}
}

func (r *resolver) certificate(certificate, key textOrFile) transport.Credentials {
	legacy := r.legacyFormat()
	if !r.require("a certificate", certificate.file, certificate.text) {
		return nil
	}
	certificateFrom, certificateData, certificateOK := r.content(certificate)
	keyFrom, keyData, keyOK := r.content(key)
	if !certificateOK || !keyOK {
		return nil
	}
	now := time.Now()
	passphrase := credential.Password(r.lookup("private_key_password", r.block.PrivateKeyPassword).text)
	pair, err := credential.LoadCertificate(certificateData, keyData, passphrase, now)
	if err != nil {
		atFault := certificateFrom
		if errors.As(err, new(credential.KeyError)) {
			atFault = keyFrom
		}
		if errors.Is(err, credential.ErrWrongPassphrase) {
			r.fail("private_key_password", "Invalid private_key_password", "%s cannot be decrypted: %v.", atFault.source(), err)
		} else {
			r.reject(atFault, err)
		}
		return nil
	}
	if detail := credential.ExpiryWarning(pair.Leaf, now); detail != "" {
		r.warnings = append(r.warnings, Warning{certificateFrom.attribute, "The certificate expires within 30 days", detail})
	}
	pair.LegacyFormat = legacy
	return pair
}

func (r *resolver) legacyFormat() bool {
	return parse(r, r.lookup("certificate_message_format", r.block.CertificateMessageFormat), false, func(text string) (bool, error) {
		if format := strings.ToLower(text); format == "v1" || format == "v2" {
			return format == "v1", nil
		}
		return false, fmt.Errorf(`%q is neither "v2" nor "v1"`, text)
	})
}

func (r *resolver) oauth(clientID, secret value, refresh textOrFile) transport.Credentials {
	r.require("OAuth", clientID)
	oauth := transport.OAuth{ClientID: r.token(clientID), ClientSecret: strings.TrimSpace(credential.Password(secret.text))}
	from, isFile, ok := r.pick(refresh)
	switch {
	case !ok || !r.require("OAuth", refresh.file, refresh.text):
		return nil
	case isFile:
		oauth.RefreshToken = parse(r, from, nil, credential.OpenTokenFile)
	default:
		inline := credential.NewInlineToken(r.token(from))
		oauth.RefreshToken, r.lateWarnings = inline, rotationWarning(inline, from)
	}
	return oauth
}

func rotationWarning(inline *credential.InlineToken, from value) func() []Warning {
	var told atomic.Bool
	return func() []Warning {
		if !inline.Rotated() || told.Swap(true) {
			return nil
		}
		return []Warning{{from.attribute, "The refresh token was rotated, so the next run will fail", fmt.Sprintf(
			"Anaplan replaced the token in %s when it was used, and there is nowhere to keep the new one. "+
				"The next sign-in will fail, and Terraform signs in once to plan and again to apply. Get a new token with `terraform-provider-anaplan login` and set "+
				"oauth_refresh_token_file, which keeps each new token; or use an OAuth client whose tokens do not rotate.", from.source())}}
	}
}

func (r *resolver) apiKeyOwner() string {
	return parse(r, r.lookup("api_key_owner", r.block.APIKeyOwner), "", func(text string) (string, error) {
		if address, err := mail.ParseAddress(text); err != nil || address.Address != text {
			return "", errors.New("it must be the e-mail address of the key's account")
		}
		return text, nil
	})
}
