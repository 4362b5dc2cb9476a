#!/usr/bin/env bash
# dist.sh OS_ARCH...: builds the archives of a release, unsigned, under the registry's names.
. scripts/lib.sh

command -v zip >/dev/null || fail "make dist needs zip on PATH."
rm -rf dist
mkdir dist
release=${NAME}_$VERSION

for platform in "$@"; do
  echo "dist/${release}_$platform.zip"
  out=$scratch/$platform
  (
    export GOOS=${platform%_*} GOARCH=${platform#*_} CGO_ENABLED=0
    go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o "$out/" . ./cmd/anaplan-mock
    suffix=$(go env GOEXE)
    mv "$out/$NAME$suffix" "$out/${NAME}_v$VERSION$suffix"
  )
  if compgen -G 'LICENSE*' >/dev/null; then cp LICENSE* "$out"; fi
  zip -q -X -j "dist/${release}_$platform.zip" "$out"/*
done

cp terraform-registry-manifest.json "dist/${release}_manifest.json"
(cd dist && sha256 "$release"_*.zip "${release}_manifest.json" >"${release}_SHA256SUMS")
echo "dist/${release}_SHA256SUMS"
