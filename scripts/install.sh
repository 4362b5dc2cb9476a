#!/usr/bin/env bash
# install.sh PLUGIN_DIR BINDIR: installs what `make build` left in bin/.
. scripts/lib.sh

mirror_provider "$1"
mkdir -p "$2"
for program in "$NAME" anaplan-mock; do
  put "bin/$program$exe" "$2/$program$exe"
done

cat <<END

Installed $ADDRESS $VERSION in $1.
Name it in your configuration, then run \`terraform init\`:

  terraform {
    required_providers {
      anaplan = {
        source  = "$ADDRESS"
        version = "$VERSION"
      }
    }
  }

Where an earlier build of $VERSION was in use, first delete its entry in .terraform.lock.hcl.
The commands $NAME (doctor, login) and anaplan-mock are in $2.
END
case ":$PATH:" in *":$2:"*) ;; *) echo "That directory is not on your PATH." ;; esac
