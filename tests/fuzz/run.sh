#!/usr/bin/env bash
# Builds one libFuzzer target with the address and undefined-behaviour sanitizers, and runs it.
# usage: tests/fuzz/run.sh NAME [SECONDS]    the corpus and any finding stay in build-fuzz/NAME
set -euo pipefail
cd "$(dirname "$0")/../.."

name=${1:-}
harness=$name
folders=()
case $name in
  text | formats)
    # The same program: `formats` starts from the files that are not plain text.
    sources=(kernels/lens/{lens,sampling}.cpp kernels/support/statistics.cpp)
    folders=(io/read{,/columns,/formats,/listing,/points})
    libraries=(-DLENSLAG_HAS_EXPAT -DLENSLAG_HAS_MINIZIP -lfmt -lz -lcfitsio -lexpat -lminizip)
    harness=text
    [[ $name == text ]] || longest=16384
    ;;
  journal)
    sources=(io/journal/{file,journal}.cpp io/{record,result}.cpp io/results/lens_result.cpp
      io/read/text.cpp kernels/lens/lens.cpp)
    libraries=(-lfmt -lz)
    longest=8192
    ;;
  *)
    echo "usage: $0 NAME [SECONDS], where NAME is text, formats or journal" >&2
    exit 2
    ;;
esac

folder=build-fuzz/$name
mkdir -p "$folder/corpus"
compile=(clang++ -std=c++20 -I. -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS
  "-fsanitize=fuzzer-no-link,address,undefined" -fno-sanitize-recover=all)
printf '#include "%s"\n' "${sources[@]}" "tests/fuzz/${harness}_fuzz.cpp" >"$folder/unit.cpp"
for each in "${folders[@]}"; do
  printf '#include "%s"\n' "$each"/*.cpp >"$folder/unit_${each##*/}.cpp"
done
"${compile[@]}" -fsanitize=fuzzer "$folder"/unit*.cpp "${libraries[@]}" -o "$folder/fuzz"

if [[ $name == formats ]]; then
  arrow=$PWD/build-arrow/pyarrow
  mkdir -p "$folder/lib/lenslag"
  "${compile[@]}" -shared -fPIC -isystem "$arrow/include" io/read/arrow/*.cpp \
    "$arrow"/lib{parquet,arrow}.so.* "-Wl,-rpath,$arrow" -o "$folder/lib/lenslag/parquet.so"
  /usr/bin/python3 tests/fuzz/format_seeds.py "$folder/corpus"
fi

words=()
[[ ! -f tests/fuzz/$name.dict ]] || words=("-dict=tests/fuzz/$name.dict")
[[ ! -d tests/fuzz/${name}_seeds ]] || cp "tests/fuzz/${name}_seeds"/* "$folder/corpus"
exec "$folder/fuzz" "$folder/corpus" "${words[@]}" -max_total_time="${2:-600}" \
  -max_len="${longest:-2048}" -timeout=10 -rss_limit_mb=1024 -artifact_prefix="$folder/" -print_final_stats=1
