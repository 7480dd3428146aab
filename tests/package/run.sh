#!/bin/bash
# Checks each way of getting lassotune, outside the checkout: a clone of a git URL installed with
# CMake, the .deb, and FetchContent. Each must tune a Lasso on two ranks to the same answer.
# What is tested is the last commit.
set -euo pipefail
# shellcheck source=../../jobs/setup.sh
source "$(dirname "$0")/../../jobs/setup.sh"
# shellcheck source=../support/objects.sh
source "$root/tests/support/objects.sh"

fail() {
    echo "package test: $*" >&2
    exit 1
}

two_ranks() {
    without_network mpirun --oversubscribe -np 2 "$@"
}

# Reads "value NUMBER" or a --json object from a file, and compares with the first one seen.
check_value() {
    local value
    value=$(sed -n 's/^value //p' "$1")
    : "${value:=$(/usr/bin/python3 -c 'import json; print(json.load(open(0))["value"])' <"$1")}"
    : "${wanted:=$value}"
    /usr/bin/python3 -c 'import sys; a, b = map(float, sys.argv[1:]); sys.exit(not abs(a / b - 1) < 1e-3)' \
        "$value" "$wanted" || fail "the tuned value is $value, not $wanted"
}

# check_program PROGRAM [OPTION...]
check_program() {
    two_ranks "$1" tune data.svm.xz -o result.h5 --json "${@:2}" >out 2>log || fail "$1: $(<log)"
    check_value out
    [[ $("$1" info result.h5 --json) == *lassotune-result* ]] || fail "$1 wrote no result"
    rm result.h5
}

check_example() {
    two_ranks "$@" data.svm.xz result.h5 >out 2>log || fail "$*: $(<log)"
    check_value out
    rm result.h5
}

# build_example FOLDER [CMAKE_OPTION...]
build_example() {
    local flags="-Wall -Wextra -Wpedantic -Werror"
    quietly cmake -S example -B "$@" -DCMAKE_CXX_FLAGS="$flags"
    quietly cmake --build "$1" --parallel "$(nproc)"
    check_example "$1/example"
    check_example "$1/example_cxx"
}

check_tree() {
    local prefix=$1 library flags
    check_program "$prefix/bin/lassotune"

    library=$(find "$prefix" -name liblassotune.so)
    [[ $(objdump -p "$library") =~ SONAME\ +liblassotune\.so\.1$'\n' ]] || fail "wrong SONAME"
    build_example "example-${prefix##*/}" -DCMAKE_PREFIX_PATH="$prefix"
    read -ra flags < <(PKG_CONFIG_PATH=${library%/*}/pkgconfig pkg-config --cflags --libs lassotune)
    cc example/example.c "${flags[@]}" -Wl,-rpath,"${library%/*}" -o example-pc
    check_example ./example-pc

    groff -man -ww -Tascii -P-cbou "$prefix/share/man/man1/lassotune.1" >out 2>log
    [[ ! -s log && $(<out) == *--alpha-ratio* ]] || fail "bad manual page: $(<log)"
    bash -c 'source "$1" && complete -p lassotune' - \
        "$prefix/share/bash-completion/completions/lassotune" >/dev/null || fail "bad completion"
    ls "$prefix"/share/lassotune/{config/*.ini,jobs/slurm/tune.sbatch} >/dev/null
}

check_dependencies() {
    local depends name
    depends=$(dpkg-deb --field "$1" Depends)
    for name in openmpi-bin libopenmpi libhdf5-openmpi libopenblas libjansson zlib1g \
        libbz2 liblzma libzstd liblzf libutf8proc; do
        [[ $depends == *"$name"* ]] || fail "the package does not depend on $name: $depends"
    done
}

install_build_packages git g++ clang ninja-build dpkg-dev file groff-base iproute2 python3 xz-utils
use_local_mpi
export OMPI_MCA_mpi_yield_when_idle=1 CMAKE_GENERATOR=Ninja
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

echo "A clone, installed with CMake"
git clone --quiet -c advice.detachedHead=false "file://$root" clone
commit=$(git -C clone rev-parse HEAD)
share_objects "$scratch/clone"
quietly cmake -S clone -B clone/build -DLASSOTUNE_STRICT=ON
unset CMAKE_C_COMPILER_LAUNCHER
quietly cmake --build clone/build --parallel "$(nproc)"
quietly clone/jobs/quickstart.sh
quietly clone/build/lassotune predict clone/build/result.h5 clone/build/sample.h5
quietly cmake --install clone/build --prefix "$scratch/installed"
quietly cpack --config clone/build/CPackConfig.cmake
# Nothing may lean on the source, the build folder, or the place of installation.
rm -rf clone
mv installed moved
cp -r moved/share/doc/lassotune/docs/example .
quietly moved/bin/lassotune simulate data.h5 --rows 100 --columns 200
quietly moved/bin/lassotune convert data.h5 data.svm
xz data.svm
check_tree "$scratch/moved"

echo "The .deb"
check_dependencies lassotune_*.deb
dpkg-deb --extract lassotune_*.deb deb
check_tree "$scratch/deb/usr"

# This is also the build in which clang's warnings are errors. It needs no optimiser to find them.
echo "FetchContent, with clang"
build_example fetched -DLASSOTUNE_GIT="file://$root" -DLASSOTUNE_GIT_TAG="$commit" \
    -DCMAKE_C_COMPILER=clang -DLASSOTUNE_STRICT=ON -DCMAKE_BUILD_TYPE=None
check_program fetched/_deps/lassotune-build/lassotune

echo "package test passed"
