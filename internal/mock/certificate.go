package mock

import (
	"bytes"
	"crypto/x509"
	"encoding/base64"
	"encoding/binary"
	"encoding/pem"
	"errors"
	"strings"
	"time"
)

const (
	signedMessageLength = 100
	maxClockSkew        = 5 * time.Minute
)

// parseCertificate takes one clean PEM certificate: no text before it and no chain after it.
func parseCertificate(text []byte) (*x509.Certificate, error) {
	block, rest := pem.Decode(text)
	if block == nil || !bytes.HasPrefix(text, []byte("-----BEGIN CERTIFICATE-----")) || len(bytes.TrimSpace(rest)) > 0 {
		return nil, errors.New("expected exactly one certificate in PEM form")
	}
	return x509.ParseCertificate(block.Bytes)
}

// checkCertificate returns the user whose registered certificate signed a fresh message, or nil.
func (s *Server) checkCertificate(c *call, header string) *User {
	text, err := base64.StdEncoding.DecodeString(header)
	if err != nil {
		return nil
	}
	certificate, err := parseCertificate(text)
	if now := time.Now(); err != nil || now.Before(certificate.NotBefore) || now.After(certificate.NotAfter) {
		return nil
	}
	var body struct {
		Format    string `json:"encodedDataFormat"`
		Message   []byte `json:"encodedData"`
		Signature []byte `json:"encodedSignedData"`
	}
	if !c.decode(&body) || !wellFormedMessage(body.Format, body.Message) || s.signedMessages[string(body.Message)] ||
		certificate.CheckSignature(x509.SHA512WithRSA, body.Message, body.Signature) != nil {
		return nil
	}
	s.signedMessages[string(body.Message)] = true
	return find(s.tenant.Users, func(u *User) bool {
		if u.Certificate == "" {
			return false
		}
		registered, err := parseCertificate([]byte(strings.TrimSpace(u.Certificate)))
		return err == nil && registered.Equal(certificate)
	})
}

func wellFormedMessage(format string, message []byte) bool {
	if format == "" {
		return len(message) >= signedMessageLength
	}
	if format != "v2" || len(message) != signedMessageLength {
		return false
	}
	signed := time.Unix(int64(binary.BigEndian.Uint64(message)), 0) //nolint:gosec // An overflow is just a wrong time.
	return time.Since(signed).Abs() <= maxClockSkew
}
