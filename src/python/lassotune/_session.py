"""One use of the library: its handles, errors, warnings and signals."""

import ctypes
import os
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from . import _native
from ._messages import in_python_terms
from ._native import library
from ._ranks import Ranks

# HDF5 is not thread-safe, so runs that touch files take turns.
FILES = threading.RLock()


class InputError(ValueError):
    """The options or the data are at fault."""


class RunError(RuntimeError):
    """Memory, a disk or MPI failed."""


class LassotuneWarning(UserWarning):
    """What the program would print as a warning."""


def encode(text: Any) -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise InputError(f"{text!r} holds a null character")
    return encoded


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


def warn(message: str, category: type[Warning] = LassotuneWarning) -> None:
    """At the first line of the caller's that lies outside this package."""
    frame: Any = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("lassotune.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def hear_signals(raised: list[BaseException]) -> Iterator[int]:
    """Python runs a signal's handler when the library resumes this generator. In a function, the
    handler's exception would strike before the `try` and be lost."""
    try:
        yield 0
        while True:
            yield 0
    except GeneratorExit:
        raise
    except BaseException as error:
        raised.append(error)
    yield 1


class OneBlasThread:
    """As in the program. The library's BLAS may be numpy's too, so the last run to end puts it
    back."""

    def __init__(self) -> None:
        chosen = any(f"{name}_NUM_THREADS" in os.environ for name in ("OPENBLAS", "GOTO", "OMP"))
        self.applies = hasattr(library, "openblas_set_num_threads") and not chosen
        self.lock = threading.Lock()
        self.runs = self.before = 0

    def __enter__(self) -> None:
        with self.lock:
            if self.applies and self.runs == 0:
                self.before = library.openblas_get_num_threads()
                library.openblas_set_num_threads(1)
            self.runs += 1

    def __exit__(self, *exception: object) -> None:
        with self.lock:
            self.runs -= 1
            if self.applies and self.runs == 0:
                library.openblas_set_num_threads(self.before)


ONE_BLAS_THREAD = OneBlasThread()


class Session:
    """Made by `open_session`, at whose end every handle is destroyed."""

    def __init__(self, ranks: Ranks, cleanup: ExitStack, spellings: Mapping[str, str]) -> None:
        self.ranks, self.cleanup, self.spellings = ranks, cleanup, spellings
        self.design = "X"  # the argument whose rows the library is being given
        self.raised: list[BaseException] = []
        self.warnings: dict[bytes, None] = {}
        # Neither callback is a Python function, for the reason that hear_signals gives.
        signals = hear_signals(self.raised)
        next(signals)
        self.poll = _native.Poll(signals.__next__)
        self.listener = _native.WarningCallback(self.warnings.setdefault)
        self.bridge = library.lassotune_python_open(ranks.address(), self.poll)
        if not self.bridge:
            raise RunError(decode(library.lassotune_context_error(None)))
        cleanup.callback(library.lassotune_python_close, self.bridge)
        self.context = library.lassotune_python_context(self.bridge)
        library.lassotune_context_on_warning(self.context, self.listener, None)

    def reword(self, message: bytes) -> str:
        return in_python_terms(decode(message), self.spellings, self.design)

    def warn(self, message: str) -> None:
        self.warnings.setdefault(message.encode(errors="replace"))

    @contextmanager
    def without_warnings(self) -> Iterator[None]:
        count = len(self.warnings)
        yield
        while len(self.warnings) > count:
            self.warnings.popitem()

    def use_files(self) -> None:
        self.cleanup.enter_context(FILES)

    def check(self, status: int) -> None:
        if self.raised:
            raise self.raised[0]
        if status:
            kind = InputError if status == _native.BAD_INPUT else RunError
            raise kind(self.reword(library.lassotune_context_error(self.context)))

    def make(self, kind: str, function: Any, *arguments: Any) -> ctypes.c_void_p:
        """Calls a function whose last argument receives a "problem" or a "result"."""
        handle = ctypes.c_void_p()
        self.cleanup.callback(getattr(library, f"lassotune_{kind}_destroy"), handle)
        self.check(function(*arguments, ctypes.byref(handle)))
        return handle


@contextmanager
def open_session(comm: Any = None, spellings: Mapping[str, str] | None = None) -> Iterator[Session]:
    """`spellings` are the caller's own names for options, which messages then use."""
    with ONE_BLAS_THREAD, ExitStack() as cleanup:
        session = Session(Ranks(comm), cleanup, spellings or {})
        yield session
    # Only now: a filter may make an exception of a warning, which rank 0 alone has.
    for message in session.warnings:
        warn(session.reword(message))
