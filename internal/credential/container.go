package credential

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// The PEM labels that matter here. Binary input is given the label of what it holds.
const (
	labelCertificate = "CERTIFICATE"
	labelKey         = "PRIVATE KEY"
	labelPKCS12      = "PKCS12"
	labelPKCS7       = "PKCS7"
)

var (
	pemBegin     = regexp.MustCompile(`-----BEGIN ([A-Z0-9 ]+)-----`)
	pemEncrypted = regexp.MustCompile(`Proc-Type:\s*4,ENCRYPTED\s*DEK-Info:\s*([A-Z0-9-]+,[0-9A-Fa-f]+)`)
	// typedEscape is a line end or tab that a CI variable holds as backslash and letter.
	typedEscape = regexp.MustCompile(`\\+[nrt]`)

	errKeystore = errors.New("it is a Java keystore; convert it with " +
		"`keytool -importkeystore -srckeystore FILE -destkeystore anaplan.p12 -deststoretype PKCS12` and use anaplan.p12")
	errUnrecognized = errors.New("it is not PEM, DER or PKCS#12; give the certificate or key as its issuer supplied it")
)

// unpack splits PEM, DER, PKCS#12, or base64 of any of them, into labelled blocks.
func unpack(data []byte) ([]*pem.Block, error) {
	if blocks, err := unpackPlain(data); !errors.Is(err, errUnrecognized) {
		return blocks, err
	}
	text := unquote(decodeText(data))
	switch {
	case text == "":
		return nil, errors.New("it is empty")
	case looksLikePath(text):
		return nil, errors.New("it holds a file's path where the file's content belongs; paths go in the settings that end in _file")
	}
	decoded, err := decodeBase64(typedEscape.ReplaceAllString(text, "\n"))
	if err != nil {
		return nil, errUnrecognized
	}
	return unpackPlain(decoded)
}

func unpackPlain(data []byte) ([]*pem.Block, error) {
	if bytes.HasPrefix(data, []byte("\xfe\xed\xfe\xed")) || bytes.HasPrefix(data, []byte("\xce\xce\xce\xce")) {
		return nil, errKeystore
	}
	if text := decodeText(data); pemBegin.MatchString(text) {
		return scanPEM(text)
	}
	if block := labelDER(data); block != nil {
		return []*pem.Block{block}, nil
	}
	return nil, errUnrecognized
}

// scanPEM finds blocks wherever they stand. Unlike encoding/pem it takes indented and joined
// lines, and it reports a damaged block instead of skipping it.
func scanPEM(text string) ([]*pem.Block, error) {
	text = typedEscape.ReplaceAllString(text, "\n")
	var blocks []*pem.Block
	for {
		at := pemBegin.FindStringSubmatchIndex(text)
		if at == nil {
			return blocks, nil
		}
		block := &pem.Block{Type: text[at[2]:at[3]]}
		body, rest, complete := strings.Cut(text[at[1]:], "-----END "+block.Type+"-----")
		if !complete {
			return nil, fmt.Errorf("its %s block has no END line, so it was cut short; copy it again whole", block.Type)
		}
		if header := pemEncrypted.FindStringSubmatch(body); header != nil {
			block.Headers = map[string]string{"DEK-Info": header[1]}
			body = strings.Replace(body, header[0], "", 1)
		}
		var err error
		if block.Bytes, err = decodeBase64(body); err != nil {
			return nil, fmt.Errorf("its %s block is not valid base64, so it was damaged; copy it again whole", block.Type)
		}
		blocks, text = append(blocks, block), rest
	}
}

func decodeBase64(text string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(text), ""), "="))
}

// labelDER tells binary formats apart by their first fields, or returns nil.
func labelDER(data []byte) *pem.Block {
	// Some exporters give PKCS#12 an open length, which encoding/asn1 refuses.
	if bytes.HasPrefix(data, []byte("\x30\x80\x02\x01\x03")) {
		return &pem.Block{Type: labelPKCS12, Bytes: data}
	}
	var fields []asn1.RawValue
	rest, err := asn1.Unmarshal(data, &fields)
	if err != nil || len(fields) < 2 {
		return nil
	}
	block := &pem.Block{Type: labelKey, Bytes: data[:len(data)-len(rest)]}
	switch {
	case bytes.Equal(fields[0].FullBytes, []byte{asn1.TagInteger, 1, 3}):
		block.Type = labelPKCS12
	case fields[0].Tag == asn1.TagOID:
		block.Type = labelPKCS7
	case len(fields) == 3 && fields[2].Tag == asn1.TagBitString:
		block.Type = labelCertificate
	}
	return block
}

// parseCertificates returns the certificates among blocks.
func parseCertificates(blocks []*pem.Block) ([]*x509.Certificate, error) {
	var certificates []*x509.Certificate
	for _, block := range blocks {
		if !strings.HasSuffix(block.Type, labelCertificate) {
			continue
		}
		certificate, err := parseCertificate(block.Bytes)
		if err != nil {
			return nil, err
		}
		certificates = append(certificates, certificate)
	}
	return certificates, nil
}

func parseCertificate(der []byte) (*x509.Certificate, error) {
	// OpenSSL's TRUSTED CERTIFICATE has trust settings after the certificate.
	if first := labelDER(der); first != nil {
		der = first.Bytes
	}
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, fmt.Errorf("a certificate in it cannot be read (%w); export it again", err)
	}
	return certificate, nil
}

// lacks is the error for blocks without the wanted item. It says what they hold instead.
func lacks(wanted string, blocks []*pem.Block) error {
	instead := "check that it is the right file"
	for _, block := range blocks {
		switch {
		case block.Type == labelPKCS7:
			instead = "it is a PKCS#7 bundle: convert it with `openssl pkcs7 -print_certs -in FILE -out certificate.pem` (add `-inform DER` if it is binary)"
		case strings.HasSuffix(block.Type, "CERTIFICATE REQUEST"):
			instead = "it is a signing request: use the certificate that was issued for it, and the key that made it"
		case strings.HasSuffix(block.Type, "PUBLIC KEY"):
			instead = "it is a public key"
		case strings.HasSuffix(block.Type, labelKey):
			instead = "it is a private key: check that the certificate and the key are not swapped"
		case block.Type == labelCertificate:
			instead = "it is a certificate: give the key that was made with it"
		}
	}
	return fmt.Errorf("it holds no %s; %s", wanted, instead)
}
