"""The ranks of an mpi4py communicator, or this process alone."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ._native import library


class Ranks:
    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()

    def address(self) -> int | None:
        """Of the MPI_Comm, which means something only to the MPI library that made it."""
        if self.comm is None:
            return None
        from mpi4py import MPI

        ours = ctypes.create_string_buffer(1 << 16)
        library.MPI_Get_library_version(ours, ctypes.byref(ctypes.c_int()))
        names = [
            name.strip("\0").splitlines()[0]
            for name in (ours.value.decode(), MPI.Get_library_version())
        ]
        if names[0] != names[1]:
            raise RuntimeError("lassotune was built with {!r}, and mpi4py uses {!r}".format(*names))
        return MPI._addressof(self.comm)

    def each(self, value: Any) -> list[Any]:
        """Every rank's value, in rank order."""
        return [value] if self.comm is None else self.comm.allgather(value)

    def each_at_root(self, value: Any) -> list[Any]:
        """The same on rank 0, and nothing elsewhere."""
        return [value] if self.comm is None else self.comm.gather(value) or []

    @contextmanager
    def together(self) -> Iterator[None]:
        """An exception on any rank is raised on all, so that none is left waiting."""
        try:
            yield
        except Exception as error:
            self.each(error)
            raise
        for error_elsewhere in filter(None, self.each(None)):
            raise error_elsewhere
