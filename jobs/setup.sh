# shellcheck shell=bash
# The set-up that jobs/quickstart.sh, tests/run.sh and .ci/run share. Source it.

root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Asks for a password only where it may help: a cluster reports those who try sudo in vain.
can_be_root() {
    ((EUID != 0)) || return 0
    hash sudo 2>/dev/null || return
    if [[ " $(id -nG) " =~ \ (sudo|wheel|admin)\  ]]; then sudo true; else sudo -nv 2>/dev/null; fi
}

# Installs those of the named Debian packages that are missing. On another system it only names them.
install_packages() {
    if ! hash apt-get dpkg-query 2>/dev/null; then
        echo "Not Debian or Ubuntu, so nothing is installed. This needs the equivalents of: $*" >&2
        return
    fi
    local package missing=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ! can_be_root; then
        echo "Without root or sudo, nothing is installed. If no module provides them, ask for:" >&2
        echo "    apt-get install ${missing[*]}" >&2
        return
    fi
    echo "Installing ${missing[*]}" >&2
    as_root apt-get -qq update || echo "Going on with the old package lists." >&2
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq -o DPkg::Lock::Timeout=120 install --no-install-recommends "${missing[@]}" >/dev/null
}

# Installs what the build needs, and the named packages too.
install_build_packages() {
    install_packages gcc libc6-dev make cmake pkg-config openmpi-bin libopenmpi-dev \
        libhdf5-openmpi-dev libopenblas-dev zlib1g-dev libbz2-dev liblzma-dev libzstd-dev \
        liblzf-dev libutf8proc-dev libjansson-dev "$@"
}

# Runs a command, and shows its output only if it fails.
quietly() {
    local output status=0
    output=$("$@" 2>&1) || status=$?
    ((status == 0)) || printf '%s\n' "$output" >&2
    return $status
}

# configure_project FOLDER [CMAKE_OPTION...]  On failure, says what is missing.
configure_project() {
    local tool output missing=()
    for tool in cmake make "${CC:-cc}"; do
        hash "${tool%% *}" 2>/dev/null || missing+=("$tool")
    done
    if ((${#missing[@]})); then
        echo "lassotune cannot be built without these programs: ${missing[*]}" >&2
        return 1
    fi
    output=$(cmake -S "$root" -B "$@" 2>&1 >/dev/null) && return
    printf '%s\n' "$output" >&2
    return 1
}

# build_project FOLDER [CMAKE_OPTION...]
build_project() {
    echo "Building in $1" >&2
    configure_project "$@" && quietly cmake --build "$1" --parallel "$(nproc)"
}

conda_manager() {
    type -P "${MAMBA_EXE:-micromamba}" || type -P mamba || type -P "${CONDA_EXE:-conda}"
}

# create_conda_environment FOLDER  Does nothing if it is there, and of the present list.
create_conda_environment() {
    ! cmp -s "$root/config/environment.yml" "$1/complete" || return 0
    echo "Installing config/environment.yml from conda-forge into $1" >&2
    quietly "$(conda_manager)" env create --yes --quiet --prefix "$1" \
        --file "$root/config/environment.yml" </dev/null && cp "$root/config/environment.yml" "$1/complete"
}

# use_conda_environment FOLDER  Puts it before whatever modules are loaded.
use_conda_environment() {
    unset CPATH C_INCLUDE_PATH LIBRARY_PATH LD_LIBRARY_PATH BLA_VENDOR
    export PATH=$1/bin:$PATH CC=$1/bin/cc CMAKE_PREFIX_PATH=$1 MPI_HOME=$1 HDF5_ROOT=$1
    export PKG_CONFIG_PATH=$1/lib/pkgconfig
}

# For runs that stay on this machine: lets root use mpirun, and skips the search for a fast fabric.
use_local_mpi() {
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    export OMPI_MCA_pml=ob1 OMPI_MCA_ess_singleton_isolated=1
    # mpirun looks for ssh even when it has no other host to reach.
    hash ssh 2>/dev/null || export OMPI_MCA_plm_rsh_agent=false
}

# Runs a command with only a private loopback, where that is allowed: mpirun listens on every
# interface.
without_network() {
    if unshare --net ip link set lo up 2>/dev/null; then
        unshare --net sh -c 'ip link set lo up && exec "$@"' sh "$@"
    else
        "$@"
    fi
}
