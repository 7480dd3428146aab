"""Joins two new tap devices by a link that delays each frame, for kernels without netem.

Usage: slow_link.py DELAY DEVICE DEVICE    DELAY is a time such as 100us or 1ms

It returns once the devices exist, and goes on in the background.
"""

import contextlib
import fcntl
import os
import re
import select
import struct
import sys
import time
from collections import deque

# From <linux/if_tun.h>. With the offloads, TCP hands over 64 kB at a time, as it does to a veth.
TUNSETIFF, TUNSETOFFLOAD = 0x400454CA, 0x400454D0
IFF_TAP, IFF_NO_PI, IFF_VNET_HDR = 0x0002, 0x1000, 0x4000
TUN_F_CSUM, TUN_F_TSO4 = 0x01, 0x02
LARGEST_FRAME = 1 << 17


def seconds(text: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*)(us|ms|s)", text)
    if not match:
        sys.exit(f"slow_link.py: '{text}' is not a time such as 100us")
    return float(match[1]) * {"us": 1e-6, "ms": 1e-3, "s": 1.0}[match[2]]


def open_tap(name: str) -> int:
    tap = os.open("/dev/net/tun", os.O_RDWR)
    flags = IFF_TAP | IFF_NO_PI | IFF_VNET_HDR
    fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", name.encode(), flags))
    fcntl.ioctl(tap, TUNSETOFFLOAD, TUN_F_CSUM | TUN_F_TSO4)
    return tap


def relay(delay: float, one: int, other: int) -> None:
    in_flight: deque[tuple[float, int, bytes]] = deque()
    while True:
        wait = max(in_flight[0][0] - time.monotonic(), 0) if in_flight else None
        for tap in select.select([one, other], [], [], wait)[0]:
            frame = os.read(tap, LARGEST_FRAME)
            in_flight.append((time.monotonic() + delay, other if tap == one else one, frame))
        while in_flight and in_flight[0][0] <= time.monotonic():
            _, tap, frame = in_flight.popleft()
            with contextlib.suppress(OSError):  # a device that is down drops the frame
                os.write(tap, frame)


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    link = seconds(sys.argv[1]), open_tap(sys.argv[2]), open_tap(sys.argv[3])
    # Waiting ranks spin on every core, and would hold the frames up for a time slice.
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    if os.fork() == 0:
        relay(*link)


if __name__ == "__main__":
    main()
