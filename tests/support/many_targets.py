"""Results of many targets, written without the program, so that their truth is known."""

import h5py
import numpy as np
from scipy import sparse


def write_result(path, coef, intercepts, labels, loss, items=()):
    """`coef` has a row for each target. `items` add to the result, or replace parts of it."""
    coef = sparse.csr_matrix(coef).tocoo()
    numbered = not isinstance(labels[0], str)
    labels = np.asarray(labels, float) if numbered else np.array(labels, h5py.string_dtype())
    contents = {
        "summary/targets/labels": labels,
        "model/coef/indices": coef.col.astype(np.int64),
        "model/coef/targets": coef.row.astype(np.int64),
        "model/coef/values": coef.data.astype(float),
        "model/intercepts": np.asarray(intercepts, float),
        "model/loss": loss,
        "schema/columns": coef.shape[1],
        "schema/index_base": 1,
        "schema/targets/numbers" if numbered else "schema/targets/names": labels,
        "schema/targets/are_labels": int(numbered),
    }
    if loss == "logistic":
        contents["model/target_positive"] = np.ones(len(labels))
    with h5py.File(path, "w") as file:
        file.attrs.update({"format": "lassotune-result", "format_version": 1})
        for key, value in (contents | dict(items)).items():
            if value is not None:
                file[key] = value
    return path
