"""Handing a rank's part of X to the library, without a copy where it can be read in place."""

import ctypes
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _native
from ._design import Design
from ._frames import readable
from ._native import library
from ._options import Options
from ._session import InputError, Session

LARGEST_INDEX = 2**31 - 1

# The whole design's rows and columns, then the first and the number of this rank's.
Place = tuple[int, int, int, int]


def describe_dense(array: NDArray[Any], place: Place) -> tuple[ctypes.Structure, Any]:
    """The structure, and what it points to."""
    array, cell_type = readable(array)
    strides = [step // array.itemsize for step in array.strides]
    return _native.Dense(*place, cell_type, *strides, array.ctypes.data), array


def describe_sparse(matrix: Any, place: Place) -> tuple[ctypes.Structure, Any]:
    arrays = [
        np.ascontiguousarray(matrix.indptr, np.int64),
        np.ascontiguousarray(matrix.indices, np.int32),
        np.ascontiguousarray(matrix.data, np.float64),
    ]
    kind = _native.Csr if matrix.format == "csr" else _native.Csc
    return kind(*place, *(array.ctypes.data for array in arrays)), arrays


def find_place(session: Session, design: Design, by_columns: bool) -> Place:
    shapes = np.array(session.ranks.each((design.rows, design.columns)), np.int64)
    axis = int(by_columns)
    if len(set(shapes[:, 1 - axis])) > 1:
        raise InputError(
            f"the ranks' blocks do not fit together: their shapes are {shapes.tolist()}"
        )
    whole, lengths = shapes[0].tolist(), shapes[:, axis].tolist()
    whole[axis] = sum(lengths)
    if whole[0] == 0:
        raise InputError(f"{session.design} has no rows")
    if max(whole) > LARGEST_INDEX:
        raise InputError(f"X from memory may have at most {LARGEST_INDEX} rows and columns")
    return whole[0], whole[1], sum(lengths[: session.ranks.rank]), lengths[session.ranks.rank]


def hand_over(
    session: Session, matrix: Any, place: Place, y: NDArray[np.float64] | None, options: Options
) -> ctypes.c_void_p:
    sparse = scipy.sparse.issparse(matrix)
    with session.ranks.together():
        block, kept_alive = (describe_sparse if sparse else describe_dense)(matrix, place)
    function = getattr(library, f"lassotune_problem_from_{matrix.format if sparse else 'dense'}")
    targets = None if y is None else y.ctypes.data
    return session.make(
        "problem", function, session.context, ctypes.byref(block), targets, options.handle
    )


def problem_of_matrix(
    session: Session, design: Design, y: NDArray[np.float64] | None, options: Options, layout: str
) -> ctypes.c_void_p:
    """All ranks must call the same function of the library, whatever form their own block has."""
    ranks, matrix = session.ranks, design.matrix
    forms = ranks.each(getattr(matrix, "format", "dense"))
    is_trained_on = y is not None or options.get("targets") is not None
    by_columns = layout == "columns" if len(forms) > 1 else forms == ["csc"] and is_trained_on
    dense = set(forms) == {"dense"} and not by_columns
    with ranks.together():
        if y is not None and len(y) != design.rows:
            raise InputError(f"X has {design.rows} rows, and y {len(y)}")
        if not dense:
            matrix = (scipy.sparse.csc_array if by_columns else scipy.sparse.csr_array)(matrix)
    place = find_place(session, design, by_columns)
    try:
        return hand_over(session, matrix, place, y, options)
    except InputError:
        # The library takes entries in any order, but refuses the repeats that scipy adds up.
        if dense or all(ranks.each(matrix.has_canonical_format)):
            raise
    matrix = matrix.copy()
    matrix.sum_duplicates()
    return hand_over(session, matrix, place, y, options)


def make_problem(
    session: Session, design: Design, y: NDArray[np.float64] | None, options: Options, layout: str
) -> ctypes.c_void_p:
    problem = problem_of_matrix(session, design, y, options, layout)
    if design.later_table is not None:
        design.later_table.note_absent(problem)
    return problem
