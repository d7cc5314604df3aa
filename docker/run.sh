#!/usr/bin/env bash
# Builds the image `lenslag`, and in it measures a small simulated survey on two ranks. It fails
# unless the true delays are recovered.
# usage: docker/run.sh [--engine docker|podman|buildah] [--base IMAGE | --bootstrap] [--package DEB]
# By default it takes the first engine that works. --bootstrap makes the base image with mmdebstrap
# from this host's Debian sources, for a machine that reaches no image registry. --package installs
# a .deb that cpack has made on Debian 12, in place of compiling one in the first stage.
set -euo pipefail

engine=
base=
package=
bootstrap=false
while (($# > 0)); do
  case $1 in
    --engine) engine=${2:?--engine needs a name} && shift ;;
    --base) base=${2:?--base needs an image} && shift ;;
    --package) package=$(realpath "${2:?--package needs a file}") && shift ;;
    --bootstrap) bootstrap=true ;;
    *) sed -n '2,7s/^# //p' "$0" >&2 && exit 2 ;;
  esac
  shift
done
cd "$(dirname "$0")/.."

if [[ -z $engine ]]; then
  for candidate in docker podman buildah; do
    if "$candidate" info >/dev/null 2>&1; then engine=$candidate && break; fi
  done
fi
case $engine in
  docker | podman) ;;
  # A chroot needs no daemon and no OCI runtime, so it also works inside another container.
  buildah) export BUILDAH_ISOLATION=${BUILDAH_ISOLATION:-chroot} ;;
  *) echo "$0: it needs a working Docker, Podman or Buildah" >&2 && exit 1 ;;
esac

scratch=$(mktemp -d)
containers=()
clean_up() {
  for container in "${containers[@]}"; do buildah rm "$container" >/dev/null; done
  rm -rf "$scratch"
}
trap clean_up EXIT

if $bootstrap; then
  base=localhost/lenslag-base
  docker/bootstrap.sh "$scratch/base.tar" --quiet
  if [[ $engine == buildah ]]; then
    containers+=("$(buildah from scratch)")
    buildah add --quiet "${containers[-1]}" "$scratch/base.tar" /
    buildah commit --quiet "${containers[-1]}" "$base"
  else
    "$engine" import "$scratch/base.tar" "$base"
  fi
fi

arguments=(${base:+--build-arg "BASE=$base"})
if [[ -n $package ]]; then
  install -D -m 644 "$package" "$scratch/package/lenslag.deb"
  arguments+=(--build-context "package=$scratch/package")
fi
"$engine" build -f docker/Dockerfile -t lenslag "${arguments[@]}" .

# shellcheck disable=SC2016  # for the container's shell to expand
demo=(bash -c '((EUID != 0)) && lenslag-demo /data/demo')
if [[ $engine == buildah ]]; then
  containers+=("$(buildah from --pull-never lenslag)")
  buildah run "${containers[-1]}" -- "${demo[@]}"
else
  "$engine" run --rm lenslag "${demo[@]}"
fi
