#!/usr/bin/env bash
# Runs the README's two commands on the committed tree, in a new Debian root that has nothing else.
# usage: sudo tests/fresh_root.sh    needs mmdebstrap, and takes a quarter of an hour on two cores
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git archive --prefix lenslag/ -o "$scratch/tree.tar" HEAD

# shellcheck disable=SC2016  # mmdebstrap gives each hook the new root as $1
docker/bootstrap.sh - --format=null \
  --customize-hook="tar-in $scratch/tree.tar /opt" \
  --customize-hook='chroot "$1" env -i HOME=/root PATH=/usr/sbin:/usr/bin:/sbin:/bin \
    sh -c "cd /opt/lenslag && jobs/demo.sh && tests/run.sh"'
