"""Timing under a limit."""

import contextlib
import multiprocessing
import os
import signal
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TypeVar

from problem import Outcome

MOST_RUNS = 3
ENOUGH_SECONDS = 10
Answer = TypeVar("Answer")


class Stopwatch:
    """Adds up the time in its `with` blocks. At the limit, SIGALRM ends the process."""

    def __init__(self, limit: float) -> None:
        self.limit, self.seconds = limit, 0.0

    def __enter__(self) -> None:
        signal.setitimer(signal.ITIMER_REAL, max(self.limit - self.seconds, 1e-6))
        self.start = time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds += time.perf_counter() - self.start
        signal.setitimer(signal.ITIMER_REAL, 0)


def repeated(run: Callable[[], float]) -> float:
    """The least time of a few runs; a slow one is not repeated."""
    seconds = [run()]
    while len(seconds) < MOST_RUNS and sum(seconds) < ENOUGH_SECONDS:
        seconds.append(run())
    return min(seconds)


def fastest(run: Callable[[], Outcome]) -> Outcome:
    outcomes = []

    def timed() -> float:
        outcomes.append(run())
        return outcomes[-1].seconds

    seconds = repeated(timed)
    return outcomes[-1]._replace(seconds=seconds)


class OverLimit:
    """The outcome of a run that its stopwatch ended."""


def apart(run: Callable[[], Answer]) -> Answer | OverLimit | None:
    """Runs in a process group of its own. None: it failed, and has said why on stderr."""

    def child(pipe: Connection) -> None:
        os.setsid()
        os.dup2(2, 1)  # stdout is for the table
        pipe.send(run())

    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=child, args=(sender,))
    process.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        process.join()
        return OverLimit() if process.exitcode == -signal.SIGALRM else None
    finally:
        assert process.pid
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.join()
