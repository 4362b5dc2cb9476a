package mock

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha512"
	"crypto/x509"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"encoding/pem"
	"math/big"
	"testing"
	"time"
)

const signInRequest = "POST /token/authenticate"

func withPassword(t *testing.T, s *Server, email, password string) caller {
	return caller{t, s, "Basic " + base64.StdEncoding.EncodeToString([]byte(email+":"+password))}
}

func TestSignIn_WrongPasswordsLockTheAccount(t *testing.T) {
	s, _ := sample(t)
	right, wrong := withPassword(t, s, "CI@example.com", OperatorPassword), withPassword(t, s, OperatorEmail, "wrong")
	for range 2 {
		for range LockOutAfter - 1 {
			wrong.expect(401, signInRequest, "")
		}
		right.expect(201, signInRequest, "")
	}
	for range LockOutAfter {
		wrong.expect(401, signInRequest, "")
	}
	right.expect(401, signInRequest, "")
	equal(t, "locked", s.User(OperatorID).Locked, true)
}

func TestSignIn_OnlyAnActiveUserWithAPasswordSignsIn(t *testing.T) {
	s, operator := sample(t)
	operator.expect(201, "POST "+usersPath, newUser("new@example.com"))
	withPassword(t, s, "new@example.com", "").expect(401, signInRequest, "")
	s.SetPassword("new@example.com", "chosen")
	withPassword(t, s, "new@example.com", "chosen").expect(201, signInRequest, "")
	s.SetPassword(DeactivatedID, "chosen")
	withPassword(t, s, DeactivatedEmail, "chosen").expect(401, signInRequest, "")
}

func TestSignIn_ValidateNamesTheTokensUser(t *testing.T) {
	_, operator := sample(t)
	contains(t, operator.get("/token/validate"), `"userGuid":"`+OperatorID+`","userId":"ci@example.com","customerGuid":"`+TenantID)
}

func TestSignIn_TokenEndsWhenItsUserIsDeactivated(t *testing.T) {
	s, operator := sample(t)
	plain := as(t, s, PlainID)
	operator.expect(200, "PATCH "+usersPath+"/"+PlainID, patchOp("replace", "active", "false"))
	plain.expect(401, "GET /2/0/users/me", "")
}

func TestSignIn_TokenEndsWithItsLifetime(t *testing.T) {
	s, operator := sample(t)
	s.Configure(func(o *Options) { o.TokenLifetime = -time.Second })
	refreshed := parse[tokenBody](t, operator.expect(200, "POST /token/refresh", ""))
	equal(t, "refreshed token", "AnaplanAuthToken "+refreshed.TokenInfo.Value, operator.authorization)
	operator.expect(401, "GET /2/0/users/me", "")
}

func TestSignIn_EachAPITakesItsOwnSchemes(t *testing.T) {
	s, _ := sample(t)
	token := s.Token(OperatorID)
	for authorization, want := range map[string][]int{
		"AnaplanAuthToken " + token:          {200, 200, 200, 200},
		"Bearer " + token:                    {200, 200, 401, 401},
		"Bearer " + OperatorAPIKey:           {200, 401, 401, 401},
		"AnaplanApiKey " + OperatorAPIKey:    {401, 401, 200, 401},
		"AnaplanAuthToken " + OperatorAPIKey: {401, 401, 401, 401},
		"Bearer":                             {401, 401, 401, 401},
	} {
		got := convert([]string{usersPath, "/2/0/users", "/admin/1/0/roles", "/audit/api/1/events"}, func(path string) int {
			return caller{t, s, authorization}.send("GET "+path, "").Code
		})
		equal(t, authorization, got, want)
	}
}

func TestSignIn_CertificateMustSignAFreshMessage(t *testing.T) {
	s, _ := sample(t)
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		t.Fatal(err)
	}
	issue := func(validFor time.Duration) string {
		template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(validFor)}
		der, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
		if err != nil {
			t.Fatal(err)
		}
		return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
	}
	signed := func(format string, stamp int64, length int, forged bool) string {
		message := make([]byte, length)
		_, _ = rand.Read(message)
		_, _ = binary.Encode(message, binary.BigEndian, stamp)
		digest := sha512.Sum512(message)
		signature, _ := rsa.SignPKCS1v15(nil, key, crypto.SHA512, digest[:])
		if forged {
			message[length-1]++
		}
		body, _ := json.Marshal(map[string]any{"encodedDataFormat": format, "encodedData": message, "encodedSignedData": signature})
		return string(body)
	}
	registered, expired, now := issue(time.Hour), issue(-time.Hour), time.Now()
	s.Update(func(t *Tenant) { t.User(OperatorID).Certificate, t.User(PlainID).Certificate = registered, expired })

	fresh := signed("v2", now.Unix(), 100, false)
	for _, test := range []struct {
		name, certificate, body string
		want                    int
	}{
		{"v2", registered, fresh, 201},
		{"the same message again", registered, fresh, 401},
		{"v1", registered, signed("", 0, 150, false), 201},
		{"v1 too short", registered, signed("", 0, 99, false), 401},
		{"v2 in milliseconds", registered, signed("v2", now.UnixMilli(), 100, false), 401},
		{"v2 an hour old", registered, signed("v2", now.Unix()-3600, 100, false), 401},
		{"a signature of other data", registered, signed("v2", now.Unix(), 100, true), 401},
		{"text before the PEM", "Bag Attributes\n" + registered, signed("", 0, 100, false), 401},
		{"a chain", registered + expired, signed("", 0, 100, false), 401},
		{"an expired certificate", expired, signed("", 0, 100, false), 401},
		{"an unregistered certificate", issue(2 * time.Hour), signed("", 0, 100, false), 401},
	} {
		c := caller{t, s, "CACertificate " + base64.StdEncoding.EncodeToString([]byte(test.certificate))}
		equal(t, test.name, c.send(signInRequest, test.body).Code, test.want)
	}
}
