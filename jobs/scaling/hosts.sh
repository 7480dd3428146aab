#!/bin/bash
# Makes one machine look like three, for trying what crosses a network. Needs root and iproute2.
#
#   hosts.sh run COMMAND...      runs COMMAND on "hub", which shares a network with "n1" and "n2"
#   hosts.sh on HOST COMMAND...  from within that command: runs COMMAND on n1 or n2
#
# The network, 10.77.0.0/24, has no route out. The hosts share the file system, but for a fresh
# /run that also holds $TMPDIR. They live in a process namespace, so the kernel removes them, their
# files and every process on them when COMMAND ends or this script is killed.
# DELAY=100us adds that latency each way between n1 and n2, and RATE=1gbit limits what each sends.
# Exits 77 where this cannot be done.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
self=$(realpath "$0")
isolate=(setpriv --pdeathsig KILL unshare --net --mount --uts --ipc --pid --fork --kill-child --mount-proc)

cannot() {
    echo "hosts.sh: $*" >&2
    exit 77
}

has_netem() {
    unshare --net tc qdisc add dev lo root netem 2>/dev/null
}

# Without netem, the whole delay lies in n2's cable.
lay_cable() {
    local name=$1
    if [[ -n ${DELAY:-} && $name == n2 ]] && ! has_netem; then
        python3 "$(dirname "$self")/slow_link.py" "$DELAY" "to-$name" eth0 ||
            cannot "no delay of '$DELAY': it takes a time such as 100us, and netem or tap devices"
        ip link set dev eth0 netns "$name"
    else
        ip link add name "to-$name" type veth peer name eth0 netns "$name"
    fi
}

slow_down() {
    local add=(tc -n "$1" qdisc add dev eth0) place=(root)
    if [[ -n ${DELAY:-} ]] && has_netem; then
        "${add[@]}" root handle 1: netem delay "$DELAY" limit 100000 ||
            cannot "no delay of '$DELAY': it takes a time such as 100us"
        place=(parent 1:1)
    fi
    if [[ -n ${RATE:-} ]]; then
        "${add[@]}" "${place[@]}" tbf rate "$RATE" burst 5kb latency 100ms ||
            cannot "no rate of '$RATE': it takes one such as 1gbit, and a kernel with tbf"
    fi
}

add_host() {
    local name=$1 address=$2
    ip netns add "$name"
    lay_cable "$name"
    ip link set dev "to-$name" master bridge0 up
    ip -n "$name" address add "$address/24" dev eth0
    ip -n "$name" link set dev eth0 up
    ip -n "$name" link set dev lo up
    echo "$address $name" >>/run/hosts
    slow_down "$name"
}

make_hosts() {
    mount -t tmpfs -o mode=755 hosts /run
    mkdir -m 1777 /run/tmp
    export TMPDIR=/run/tmp OMPI_MCA_btl_vader_backing_directory=/run/tmp
    hostname hub
    ip link set dev lo up
    ip link add name bridge0 type bridge || cannot "this kernel cannot make a network bridge"
    ip address add 10.77.0.254/24 dev bridge0
    ip link set dev bridge0 up
    printf '127.0.0.1 localhost\n10.77.0.254 hub\n' >/run/hosts
    add_host n1 10.77.0.1
    add_host n2 10.77.0.2
    mount --bind /run/hosts /etc/hosts
}

case ${1:-} in
run)
    ((EUID == 0)) || cannot "making network namespaces needs root"
    command -v ip >/dev/null || cannot "the ip command (iproute2) is not installed"
    refusal=$("${isolate[@]}" true 2>&1) || cannot "namespaces cannot be made here: $refusal"
    "${isolate[@]}" "$self" inside "${@:2}" || exit
    ;;
inside)
    (($$ == 1)) || cannot "'inside' is for this script's own use"
    make_hosts
    # No exec: as process 1 this shell reaps the orphans.
    "${@:2}" || exit
    ;;
on)
    # shellcheck disable=SC2016  # the inner shell expands them
    exec nsenter --net="/run/netns/$2" unshare --uts sh -c 'hostname "$0" && exec "$@"' "${@:2}"
    ;;
shell)
    # What mpirun expects of ssh: the words after the host are shell text.
    exec "$self" on "$2" sh -c "${*:3}"
    ;;
*)
    sed -n '2,/^set/s/^# \?//p' "$self" >&2
    exit 2
    ;;
esac
