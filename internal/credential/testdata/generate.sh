#!/usr/bin/env bash
# Writes these fixtures with the tools that users make theirs with: OpenSSL 3 and keytool.
# The keys protect nothing. Every passphrase is "open sesame".
set -euo pipefail
cd "$(dirname "$0")"
pass='pass:open sesame'
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

openssl req -x509 -newkey rsa:2048 -nodes -keyout other-key.pem -subj '/CN=Example Test CA' -days 36500 -out ca.pem
openssl req -newkey rsa:2048 -nodes -keyout pkcs8.pem -subj '/CN=ci@example.com/emailAddress=ci@example.com' -out request.pem
openssl x509 -req -in request.pem -CA ca.pem -CAkey other-key.pem -set_serial 2 -days 36500 -out leaf.pem
openssl x509 -in leaf.pem -outform DER -out leaf.der
openssl crl2pkcs7 -nocrl -certfile leaf.pem -outform DER -out leaf.p7b

openssl rsa -in pkcs8.pem -traditional -out pkcs1.pem
openssl rsa -in pkcs8.pem -traditional -outform DER -out pkcs1.der
openssl rsa -in pkcs8.pem -traditional -aes256 -passout "$pass" -out pkcs1-aes.pem
openssl pkcs8 -topk8 -in pkcs8.pem -nocrypt -outform DER -out pkcs8.der
openssl pkcs8 -topk8 -in pkcs8.pem -passout "$pass" -out pkcs8-aes.pem
openssl pkcs8 -topk8 -in pkcs8.pem -passout "$pass" -outform DER -out pkcs8-aes.der
openssl pkcs8 -topk8 -in pkcs8.pem -passout "$pass" -v1 PBE-SHA1-3DES -out pkcs8-3des.pem
openssl pkcs8 -topk8 -in pkcs8.pem -passout "$pass" -v1 PBE-MD5-DES -provider legacy -provider default -out pkcs8-des.pem
openssl pkcs8 -topk8 -in pkcs8.pem -passout "$pass" -v2 camellia-256-cbc -out pkcs8-camellia.pem
openssl ecparam -name prime256v1 -genkey -out ec-key.pem

export=(openssl pkcs12 -export -in leaf.pem -inkey pkcs8.pem -certfile ca.pem -name anaplan)
"${export[@]}" -passout "$pass" -out modern.p12
"${export[@]}" -passout "$pass" -legacy -out legacy.p12
"${export[@]}" -passout pass: -out open.p12
openssl pkcs12 -in modern.p12 -passin "$pass" -passout "$pass" -out bag-attributes.pem

convert=(keytool -importkeystore -noprompt -srcstorepass 'open sesame' -deststorepass 'open sesame')
"${convert[@]}" -srckeystore modern.p12 -destkeystore "$scratch/keystore.jks" -deststoretype JKS
"${convert[@]}" -srckeystore "$scratch/keystore.jks" -destkeystore "$scratch/keytool.p12" -deststoretype PKCS12
mv "$scratch"/key* .
