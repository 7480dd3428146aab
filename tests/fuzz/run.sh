#!/bin/bash
# Fuzzes the parsers under ASan and UBSan, one after another. Needs clang and libclang-rt-dev.
# Usage: tests/fuzz/run.sh [SECONDS_EACH [PARSER...]]
# The corpus, the logs and any failing input stay in build/fuzz/PARSER/.
set -euo pipefail
cd "$(dirname "$0")/../.."

seconds=${1:-60}
parsers=("${@:2}")
((${#parsers[@]} > 0)) || parsers=(libsvm csv frame side config market plink anndata parts tar)

build=$PWD/build/fuzz
CC=clang cmake -S . -B "$build" -DLASSOTUNE_SANITIZE=ON -DCMAKE_BUILD_TYPE=Debug \
    -DCMAKE_C_FLAGS="-O1 -fsanitize=fuzzer-no-link" >/dev/null
cmake --build "$build" --target lassotune_commands >/dev/null
read -ra flags <<<"$(pkg-config --cflags --libs mpi-c hdf5-openmpi openblas zlib liblzma libzstd \
    liblzf libutf8proc jansson)"

for parser in "${parsers[@]}"; do
    folder=$build/$parser
    mkdir -p "$folder/corpus"
    clang -g -O1 -D_GNU_SOURCE -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
        -Iinclude -Isrc "tests/fuzz/$parser.c" tests/fuzz/fuzz.c -o "$folder/fuzzer" \
        "$build"/liblassotune_{commands,core}.a "${flags[@]}" -lbz2 -lm
    if ! env -C "$folder" OPENBLAS_NUM_THREADS=1 ./fuzzer -max_total_time="$seconds" \
        -max_len="$([[ $parser == tar ]] && echo 4096 || echo 1024)" \
        -timeout=10 corpus "$PWD/tests/fuzz/seeds/$parser" \
        2>"$folder/log"; then
        tail -n 50 "$folder/log"
        exit 1
    fi
    echo "$parser: $(tail -n 1 "$folder/log")"
done
