"""The library's results as dicts, and back."""

import ctypes
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _native
from ._native import library
from ._session import Session, decode, encode

DTYPES = {_native.REAL: np.float64, _native.INTEGER: np.int64, _native.FLAG: np.int64}
TYPES = {"f": _native.REAL, "i": _native.INTEGER, "b": _native.FLAG}


def value_of(item: _native.Item) -> Any:
    shape = item.shape[: item.dimensions]
    count = item.shape[0] * item.shape[1]
    if item.type == _native.TEXT:
        texts = ctypes.cast(item.data, ctypes.POINTER(ctypes.c_char_p))
        array = np.array([decode(texts[k] or b"") for k in range(count)], object)
    else:
        array = np.empty(count, DTYPES[item.type])
        ctypes.memmove(array.ctypes.data, item.data, array.nbytes)
        array = array.astype(bool) if item.type == _native.FLAG else array
    return array.reshape(shape) if shape else array.item()


def items_of(result: ctypes.c_void_p) -> dict[str, Any]:
    items: dict[str, Any] = {}
    item = _native.Item()
    while library.lassotune_result_item(result, len(items), ctypes.byref(item)):
        items[decode(item.key)] = value_of(item)
    return items


def native_result(session: Session, items: Mapping[str, Any]) -> ctypes.c_void_p:
    table = (_native.Item * len(items))()
    buffers: list[Any] = []
    for item, (key, value) in zip(table, items.items()):
        array = np.asarray(value)
        item.key, item.dimensions = encode(key), array.ndim
        item.type = TYPES.get(array.dtype.kind, _native.TEXT)
        item.shape[: array.ndim] = array.shape
        if item.type == _native.TEXT:
            buffers.append((ctypes.c_char_p * array.size)(*map(encode, array.flat)))
            item.data = ctypes.addressof(buffers[-1])
        else:
            buffers.append(np.ascontiguousarray(array, DTYPES[item.type]))
            item.data = buffers[-1].ctypes.data
    return session.make(
        "result", library.lassotune_result_from_items, session.context, table, len(table)
    )
