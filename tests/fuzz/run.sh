#!/usr/bin/env bash
# Builds one libFuzzer target with the address and undefined-behaviour sanitizers, and runs it.
# usage: tests/fuzz/run.sh NAME [SECONDS]    the corpus and any finding stay in build-fuzz/NAME
set -euo pipefail
cd "$(dirname "$0")/../.."

name=${1:-}
case $name in
  text)
    sources=(io/read/*.cpp kernels/lens/{lens,sampling}.cpp kernels/support/statistics.cpp)
    libraries=(-lfmt -lz -lcfitsio)
    ;;
  journal)
    sources=(io/journal/{file,journal}.cpp io/{record,result}.cpp io/results/lens_result.cpp
      io/read/text.cpp kernels/lens/lens.cpp)
    libraries=(-lfmt -lz)
    longest=8192
    ;;
  *)
    echo "usage: $0 NAME [SECONDS], with NAME from tests/fuzz/NAME_fuzz.cpp" >&2
    exit 2
    ;;
esac

folder=build-fuzz/$name
mkdir -p "$folder/corpus"
printf '#include "%s"\n' "${sources[@]}" "tests/fuzz/${name}_fuzz.cpp" >"$folder/unit.cpp"
clang++ -std=c++20 -I. -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS \
  -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  "$folder/unit.cpp" "${libraries[@]}" -o "$folder/fuzz"

words=()
[[ ! -f tests/fuzz/$name.dict ]] || words=("-dict=tests/fuzz/$name.dict")
[[ ! -d tests/fuzz/${name}_seeds ]] || cp "tests/fuzz/${name}_seeds"/* "$folder/corpus"
exec "$folder/fuzz" "$folder/corpus" "${words[@]}" -max_total_time="${2:-600}" \
  -max_len="${longest:-2048}" -timeout=10 -rss_limit_mb=1024 -artifact_prefix="$folder/" -print_final_stats=1
