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
	"strconv"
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
	// lineEscape is a line end or tab as JSON or PowerShell escapes it, or the gap between two lines in a JSON list.
	lineEscape = regexp.MustCompile("\\\\+[nrt]|`[nrt]|\"\\s*,\\s*\"")
	// characterEscape is JSON's other way to write a character: .NET escapes + so, and PHP escapes /.
	characterEscape = regexp.MustCompile(`\\+(/|u[0-9A-Fa-f]{4})`)

	errKeystore = errors.New("it is a Java keystore; convert it with " +
		"`keytool -importkeystore -srckeystore FILE -destkeystore anaplan.p12 -deststoretype PKCS12` and use anaplan.p12")
	errPVK = errors.New("it is a key in Microsoft's PVK format; join it with its certificate with " +
		"`pvk2pfx -pvk FILE -spc CERTIFICATE -pfx anaplan.pfx` and use anaplan.pfx")
	errStore = errors.New("it is a Windows certificate store (.sst); open it and export the certificate " +
		"as Base-64 encoded X.509 (.cer), or with its private key as .pfx")
	errDamagedBinary = errors.New("it starts as a binary certificate, key or PKCS#12 file does, but was cut short or saved as text, " +
		"as PowerShell's > and Get-Content do; copy the original again with Copy-Item or cp, or give it as base64")
	errUnrecognized = errors.New("it is not PEM, DER or PKCS#12; give the certificate or key as its issuer supplied it")
	errThumbprint   = errors.New("it is a certificate's thumbprint or its place in the Windows certificate store, which the provider does not read; " +
		"export the certificate with its private key (Export-PfxCertificate) and set certificate_file to the .pfx file")

	storeReference = regexp.MustCompile(`^(?i:cert:\\.*|[0-9a-f]{40})$`)
)

// unpack splits PEM, DER, PKCS#12, or base64 of any of them, into labelled blocks.
func unpack(data []byte) ([]*pem.Block, error) {
	if blocks, err := unpackPlain(data); !errors.Is(err, errUnrecognized) {
		return blocks, err
	}
	text := Unquote(decodeText(data))
	switch {
	case text == "":
		return nil, errors.New("it is empty")
	case storeReference.MatchString(text):
		return nil, errThumbprint
	case looksLikePath(text):
		return nil, errors.New("it holds a file's path where the file's content belongs; paths go in the settings that end in _file")
	case startsAsDER(text):
		return nil, errDamagedBinary
	}
	decoded, err := decodeBase64(unescape(text))
	switch blocks, plainErr := unpackPlain(decoded); {
	case err != nil:
		return nil, errUnrecognized
	case errors.Is(plainErr, errUnrecognized) && startsAsDER(decodeText(decoded)):
		return nil, errDamagedBinary
	default:
		return blocks, plainErr
	}
}

func unpackPlain(data []byte) ([]*pem.Block, error) {
	switch {
	case bytes.HasPrefix(data, []byte("\xfe\xed\xfe\xed")), bytes.HasPrefix(data, []byte("\xce\xce\xce\xce")):
		return nil, errKeystore
	case bytes.HasPrefix(data, []byte("\x1e\xf1\xb5\xb0")):
		return nil, errPVK
	case bytes.HasPrefix(data, []byte("\x00\x00\x00\x00CERT")):
		return nil, errStore
	}
	if block := labelDER(data); block != nil {
		return []*pem.Block{block}, nil
	}
	// PEM is ASCII, so without its zeros it reads the same in every encoding. That includes a
	// file in two encodings, which PowerShell's >> makes when it appends a key to a certificate.
	if text := unescape(strings.ReplaceAll(string(data), "\x00", "")); pemBegin.MatchString(text) {
		return scanPEM(text)
	}
	return nil, errUnrecognized
}

// startsAsDER recognises a long ASN.1 sequence, whose second byte a text encoding may have replaced.
func startsAsDER(text string) bool {
	return len(text) > 1 && text[0] == '0' && (text[1] > '~' || text[1] == '?')
}

// unescape undoes the escapes of a value that was copied out of JSON, once or several times encoded.
func unescape(text string) string {
	return characterEscape.ReplaceAllStringFunc(lineEscape.ReplaceAllString(text, "\n"), func(escape string) string {
		escape = strings.TrimLeft(escape, `\`)
		if character, err := strconv.Unquote(`"\` + escape + `"`); err == nil {
			return character
		}
		return escape
	})
}

// scanPEM finds blocks wherever they stand. Unlike encoding/pem it takes indented and joined
// lines, and it reports a damaged block instead of skipping it.
func scanPEM(text string) ([]*pem.Block, error) {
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
		contents, err := unwrapCertutil(block)
		if err != nil {
			return nil, err
		}
		blocks, text = append(blocks, contents...), rest
	}
}

// unwrapCertutil looks inside a CERTIFICATE block, since `certutil -encode` gives that label to any file.
func unwrapCertutil(block *pem.Block) ([]*pem.Block, error) {
	if block.Type == labelCertificate {
		if contents, err := unpackPlain(block.Bytes); !errors.Is(err, errUnrecognized) {
			return contents, err
		}
	}
	return []*pem.Block{block}, nil
}

func decodeBase64(text string) ([]byte, error) {
	// A no-break space is one byte in Windows' code pages and in UTF-16.
	words := strings.Fields(strings.ToValidUTF8(text, " "))
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(words, ""), "="))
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
	case len(fields) == 2 && fields[1].Tag == asn1.TagBitString:
		block.Type = "PUBLIC KEY"
	case len(fields) == 3 && fields[2].Tag == asn1.TagBitString:
		block.Type = labelCertificate
		if _, err := x509.ParseCertificateRequest(block.Bytes); err == nil {
			block.Type = "CERTIFICATE REQUEST"
		}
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
			instead = "it is a PKCS#7 bundle: convert it with `openssl pkcs7 -print_certs -in FILE -out certificate.pem` (add `-inform DER` " +
				"if it is binary), or open it in Windows and export the certificate as Base-64 encoded X.509 (.cer)"
		case block.Type == labelPKCS12:
			instead = "it is a PKCS#12 file: export the certificate alone, as Base-64 encoded X.509 (.cer) or with `openssl pkcs12 -nokeys -in FILE -out ca.pem`"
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
