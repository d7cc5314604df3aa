#!/usr/bin/env bash
# Makes a bare Debian 12 root, from this host's package sources if it has any for that release.
# usage: docker/bootstrap.sh TARGET [OPTION...]    the target and options are those of mmdebstrap
set -euo pipefail

target=${1:?usage: $0 TARGET [OPTION...]}
shift
sources=()
for file in /etc/apt/sources.list.d/debian.sources /etc/apt/sources.list; do
  if grep -qs bookworm "$file"; then sources=("$file") && break; fi
done
exec mmdebstrap --variant=apt --dpkgopt=force-unsafe-io "$@" bookworm "$target" "${sources[@]}"
