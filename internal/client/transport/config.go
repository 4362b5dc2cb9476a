package transport

import (
	"context"
	"crypto/rsa"
	"crypto/x509"
	"time"
)

// Defaults for the settings that a user may leave out.
const (
	DefaultRegion            = "us1"
	DefaultRequestTimeout    = 60 * time.Second
	DefaultMaxRetries        = 5
	DefaultRequestsPerMinute = 400
	DefaultRetryWait         = 250 * time.Millisecond
)

// Config is everything that a Client needs. Zero values take the defaults, except MaxRetries.
type Config struct {
	Region string
	// Endpoint replaces the region's hosts with one base URL.
	Endpoint    string
	Credentials Credentials
	// RootCAs replaces the system's trusted certificates.
	RootCAs        *x509.CertPool
	RequestTimeout time.Duration
	MaxRetries     int
	// RetryWait is the first pause between tries; each later one doubles it.
	RetryWait         time.Duration
	RequestsPerMinute int
	ReadOnly          bool
	UserAgent         string
}

// Credentials is one way to sign in: Password, Certificate, OAuth, APIKey or Token.
type Credentials interface {
	// Method names the way to sign in, without any secret.
	Method() string
}

// Password signs in with basic authentication.
type Password struct{ Username, Password string }

// Certificate signs in by signing a fresh message with the certificate's key.
type Certificate struct {
	Leaf *x509.Certificate
	Key  *rsa.PrivateKey
	// LegacyFormat selects message format v1, which has no timestamp.
	LegacyFormat bool
}

// OAuth signs in with a refresh token.
type OAuth struct {
	ClientID, ClientSecret string
	RefreshToken           RefreshTokenStore
}

// RefreshTokenStore keeps a refresh token that Anaplan may replace at each use.
type RefreshTokenStore interface {
	// Exchange hands the current token to redeem and keeps the one that it returns. No other
	// exchange of the same token runs meanwhile.
	Exchange(ctx context.Context, redeem func(current string) (next string, err error)) error
}

// APIKey is a ready-made key. It works on the SCIM and administration APIs only.
type APIKey struct {
	Key string
	// Owner is the e-mail address of the key's account, which no API tells.
	Owner string
}

// Token is a ready-made Anaplan token.
type Token struct{ Value string }

// Method implements Credentials.
func (Password) Method() string { return "basic" }

// Method implements Credentials.
func (Certificate) Method() string { return "certificate" }

// Method implements Credentials.
func (OAuth) Method() string { return "oauth" }

// Method implements Credentials.
func (APIKey) Method() string { return "api_key" }

// Method implements Credentials.
func (Token) Method() string { return "token" }
