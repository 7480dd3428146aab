"""The declarations of lassotune.h and bridge.c, for ctypes, which releases the GIL in each call."""

import ctypes
from ctypes import c_char_p as text
from ctypes import c_int, c_int64
from ctypes import c_void_p as pointer
from importlib.resources import files
from typing import Any

BAD_INPUT = 2
REAL, INTEGER, FLAG, TEXT = range(4)
NUMBERS, WORDS, CATEGORIES, DATES, OTHER = range(5)
CELL_TYPES = "float64", "float32", "uint8"

Poll = ctypes.CFUNCTYPE(c_int)
WarningCallback = ctypes.CFUNCTYPE(None, text, pointer)


class Item(ctypes.Structure):
    _fields_ = [
        ("key", text),
        ("type", c_int),
        ("dimensions", c_int),
        ("shape", c_int64 * 2),
        ("data", pointer),
    ]


class Csc(ctypes.Structure):
    _fields_ = [
        *((name, c_int64) for name in ("rows", "columns", "first_column", "column_count")),
        *((name, pointer) for name in ("column_start", "row_index", "values")),
    ]


class Csr(ctypes.Structure):
    _fields_ = [
        *((name, c_int64) for name in ("rows", "columns", "first_row", "row_count")),
        *((name, pointer) for name in ("row_start", "column_index", "values")),
    ]


class Dense(ctypes.Structure):
    _fields_ = [
        *((name, c_int64) for name in ("rows", "columns", "first_row", "row_count")),
        ("type", c_int),
        ("row_stride", c_int64),
        ("column_stride", c_int64),
        ("values", pointer),
    ]


class Targets(ctypes.Structure):
    _fields_ = [
        *((name, c_int64) for name in ("count", "first_row", "row_count")),
        *((name, pointer) for name in ("values", "row_start", "target_index", "names")),
    ]


class Column(ctypes.Structure):
    _fields_ = [
        ("kind", c_int),
        ("count", c_int64),
        ("row_index", pointer),
        ("type", c_int),
        ("stride", c_int64),
        ("values", pointer),
        ("word_count", c_int64),
        ("words", pointer),
    ]


class Table(ctypes.Structure):
    _fields_ = [
        ("name", text),
        *((name, c_int64) for name in ("rows", "row_count", "column_count")),
        *((name, pointer) for name in ("headings", "columns")),
    ]


# The result's type, then the arguments'.
SIGNATURES: dict[str, list[Any]] = {
    "version": [text],
    "context_error": [text, pointer],
    "context_on_warning": [None, pointer, WarningCallback, pointer],
    "options_get": [text, pointer, text],
    "options_set": [c_int, pointer, text, text],
    "options_set_values": [c_int, pointer, text, pointer, c_int64],
    "options_set_problem": [c_int, pointer, text, pointer],
    "options_error": [text, pointer],
    "options_check": [c_int, pointer, pointer, text],
    "problem_read": [c_int, pointer, text, pointer, pointer],
    "problem_from_csc": [c_int, *[pointer] * 5],
    "problem_from_csr": [c_int, *[pointer] * 5],
    "problem_from_dense": [c_int, *[pointer] * 5],
    "problem_note_absent": [c_int, pointer, pointer, pointer],
    "problem_schema": [c_int, pointer, pointer],
    "problem_set_labels": [c_int, pointer, pointer, c_int64],
    "problem_set_schema": [c_int, pointer, pointer],
    "problem_set_targets": [c_int, pointer, pointer],
    "table_survey": [c_int, *[pointer] * 4],
    "table_encode": [c_int, *[pointer] * 7],
    "problem_destroy": [None, pointer],
    "tune": [c_int, *[pointer] * 3],
    "eval": [c_int, *[pointer] * 3],
    "fit": [c_int, *[pointer] * 3],
    "predict_with": [c_int, *[pointer] * 4],
    "predict_file": [c_int, pointer, pointer, text, pointer, pointer],
    "result_read": [c_int, pointer, text, pointer],
    "result_write": [c_int, pointer, pointer, text],
    "result_item": [c_int, pointer, c_int, pointer],
    "result_from_items": [c_int, pointer, pointer, c_int, pointer],
    "result_table": [c_int, pointer, pointer],
    "result_destroy": [None, pointer],
    "python_open": [pointer, pointer, Poll],
    "python_close": [None, pointer],
    "python_context": [pointer, pointer],
    "python_options": [pointer, pointer],
    "python_parse": [text, pointer, c_int, pointer],
    "python_summary": [text, pointer, pointer],
    "python_report": [text, pointer, pointer, text],
    "python_decide": [text, pointer, pointer, text, pointer],
    "python_is_choice": [c_int, text, text],
    "python_keep_fold_models": [c_int, pointer],
    "python_take_fold_models": [pointer, pointer, pointer],
}


def open_library() -> ctypes.CDLL:
    try:
        opened = ctypes.CDLL(str(files("lassotune") / "_library.so"))
    except OSError as error:
        advice = "load the modules or the environment that it was installed with"
        raise ImportError(f"lassotune's library cannot be loaded: {error}; {advice}") from error
    for name, (result, *arguments) in SIGNATURES.items():
        function = getattr(opened, f"lassotune_{name}")
        function.restype, function.argtypes = result, arguments
    return opened


library = open_library()
