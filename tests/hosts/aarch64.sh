#!/bin/bash
# Usage: tests/hosts/aarch64.sh [CTEST_OPTION...]
# Cross-compiles for aarch64 on Debian, checks that the kernels use NEON, and runs the unit tests on
# one rank under qemu. The arm64 libraries are unpacked in build/aarch64, not installed.
set -euo pipefail
# shellcheck source=../../jobs/setup.sh
source "$(dirname "$0")/../../jobs/setup.sh"

build=$root/build/aarch64
sysroot=$build/sysroot
libraries=$sysroot/usr/lib/aarch64-linux-gnu

unpack_libraries() {
    local package link state=$build/apt
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o "Dir::State=$state" -o "Dir::State::status=$state/status" -o "Dir::Cache=$state"
        -o "APT::Sandbox::User=$(id -un)")
    mkdir -p "$state"/{lists,archives}/partial "$sysroot"
    touch "$state/status"
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends --yes libc6-dev libopenmpi-dev \
        libhdf5-openmpi-dev libopenblas-dev zlib1g-dev libbz2-dev liblzma-dev libzstd-dev \
        liblzf-dev libutf8proc-dev libjansson-dev check
    for package in "$state"/archives/*.deb; do
        dpkg-deb --extract "$package" "$sysroot"
    done
    while read -r link; do
        ln -sfn "$sysroot$(readlink "$link")" "$link"
    done < <(find "$sysroot" -type l -lname '/*')
    rm -r "$state"
    touch "$sysroot/complete"
}

# check_neon PATTERN WHAT
check_neon() {
    local count
    count=$(aarch64-linux-gnu-objdump -d "$build"/CMakeFiles/*/src/kernel/portable.c.o |
        grep -cE "$1") || true
    echo "NEON multiply-adds on $2: $count"
    ((count > 0))
}

install_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user cmake make pkg-config
[[ -e $sysroot/complete ]] || quietly unpack_libraries

search=$libraries:$libraries/openblas-pthread:$sysroot/lib/aarch64-linux-gnu
export PKG_CONFIG_SYSROOT_DIR=$sysroot
export PKG_CONFIG_LIBDIR=$libraries/pkgconfig:$libraries/openblas-pthread/pkgconfig
build_project "$build" -DLASSOTUNE_TESTS=ON -DLASSOTUNE_STRICT=ON \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_SYSROOT="$sysroot" \
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc \
    -DCMAKE_FIND_ROOT_PATH_MODE_{LIBRARY,INCLUDE,PACKAGE}=ONLY -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
    -DCMAKE_{EXE,SHARED}_LINKER_FLAGS="-Wl,-rpath-link,$search" \
    -DCMAKE_CROSSCOMPILING_EMULATOR="qemu-aarch64;-L;$sysroot;-E;LD_LIBRARY_PATH=$search" \
    -DMPI_SKIP_COMPILER_WRAPPER=ON -DMPI_C_LIB_NAMES=mpi \
    -DMPI_mpi_LIBRARY="$libraries/openmpi/lib/libmpi.so" \
    -DMPI_C_HEADER_DIR="$libraries/openmpi/include" \
    -DHDF5_NO_FIND_PACKAGE_CONFIG_FILE=ON -DHDF5_C_COMPILER_EXECUTABLE=false \
    -DHDF5_C_INCLUDE_DIR="$sysroot/usr/include/hdf5/openmpi" \
    -DHDF5_hdf5_LIBRARY_RELEASE="$libraries/libhdf5_openmpi.so"

check_neon 'fmla\s+v[0-9]+\.4s' "four floats"
check_neon 'fmla\s+v[0-9]+\.2d' "two doubles"

use_local_mpi
without_network ctest --test-dir "$build" --exclude-regex '_3$' --output-on-failure \
    --no-tests=error "$@"
