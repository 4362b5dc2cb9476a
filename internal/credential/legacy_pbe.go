package credential

import (
	"bytes"
	"crypto/cipher"
	"crypto/des"  //nolint:gosec // Only reads keys that other tools encrypted.
	"crypto/md5"  //nolint:gosec // As above.
	"crypto/sha1" //nolint:gosec // As above.
	"encoding/asn1"
	"encoding/binary"
	"hash"
	"slices"
	"unicode/utf16"
)

// Two PKCS#8 ciphers that no maintained Go library reads: the default of OpenSSL 1.0, and
// the one that Java tools ask for.
var (
	oidMD5WithDES        = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 5, 3}
	oidSHA1WithTripleDES = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 12, 1, 3}
)

const maxIterations = 10_000_000

type pbeParameters struct {
	Salt       []byte
	Iterations int
}

func isLegacyPBE(algorithm asn1.ObjectIdentifier) bool {
	return algorithm.Equal(oidMD5WithDES) || algorithm.Equal(oidSHA1WithTripleDES)
}

// decryptLegacyPBE leaves the padding on, which the PKCS#8 parser ignores.
//
//nolint:gosec // The file chose the cipher.
func decryptLegacyPBE(sealed encryptedKey, passphrase string) ([]byte, error) {
	var parameters pbeParameters
	_, err := asn1.Unmarshal(sealed.Algorithm.Parameters.FullBytes, &parameters)
	if err != nil || len(parameters.Salt) == 0 || parameters.Iterations > maxIterations || len(sealed.Data)%des.BlockSize != 0 {
		return nil, errDamagedKey
	}
	var block cipher.Block
	var iv []byte
	if sealed.Algorithm.Algorithm.Equal(oidMD5WithDES) {
		derived := hashRepeatedly(md5.New(), slices.Concat([]byte(passphrase), parameters.Salt), parameters.Iterations)
		iv = derived[des.BlockSize:]
		block, err = des.NewCipher(derived[:des.BlockSize])
	} else {
		const keyPurpose, ivPurpose = 1, 2
		iv = derivePKCS12(ivPurpose, des.BlockSize, passphrase, parameters)
		block, err = des.NewTripleDESCipher(derivePKCS12(keyPurpose, 3*des.BlockSize, passphrase, parameters))
	}
	if err != nil {
		return nil, err
	}
	plain := make([]byte, len(sealed.Data))
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(plain, sealed.Data)
	return plain, nil
}

func hashRepeatedly(digest hash.Hash, data []byte, times int) []byte {
	for range max(times, 1) {
		digest.Reset()
		digest.Write(data)
		data = digest.Sum(nil)
	}
	return data
}

// derivePKCS12 is the key derivation of RFC 7292, appendix B.2, with SHA-1.
func derivePKCS12(purpose byte, size int, passphrase string, parameters pbeParameters) []byte {
	const width = sha1.BlockSize
	fill := func(pattern []byte) []byte {
		length := (len(pattern) + width - 1) / width * width
		return bytes.Repeat(pattern, length/len(pattern)+1)[:length]
	}
	var wide []byte
	for _, unit := range utf16.Encode([]rune(passphrase + "\x00")) {
		wide = binary.BigEndian.AppendUint16(wide, unit)
	}
	input := slices.Concat(fill(parameters.Salt), fill(wide))
	var derived []byte
	for len(derived) < size {
		sum := hashRepeatedly(sha1.New(), slices.Concat(fill([]byte{purpose}), input), parameters.Iterations) //nolint:gosec // The file chose the hash.
		derived = append(derived, sum...)
		addend := fill(sum)
		for chunk := range slices.Chunk(input, width) {
			carry := 1
			for i := width - 1; i >= 0; i-- {
				carry += int(chunk[i]) + int(addend[i])
				chunk[i], carry = byte(carry&0xff), carry>>8
			}
		}
	}
	return derived[:size]
}
