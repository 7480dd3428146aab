"""tune, fit, evaluate and load, against the program."""

import html
import os
import re
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import lassotune
from support.plink import save_plink
from support.program import (
    ENVIRONMENT,
    ROOT,
    assert_near,
    regression,
    run,
    run_json,
    save_libsvm,
    save_values,
    to_dense,
)

X, y = regression(0, 60, 12)
X = np.round(X * 4)  # exact in every type
FRAME = pd.DataFrame(X, columns=[f"x{j}" for j in range(12)])


def python(code, ranks=1):
    launcher = ["mpirun", "--oversubscribe", "-np", str(ranks)] if ranks > 1 else []
    done = subprocess.run(
        [*launcher, sys.executable, "-c", code],
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def in_halves(form):
    """Every entry twice, and out of order."""
    whole = form(X)
    places = [np.r_[a:b, a:b][::-1] for a, b in zip(whole.indptr, whole.indptr[1:])]
    order = np.concatenate(places)
    return form((whole.data[order] / 2, whole.indices[order], 2 * whole.indptr), X.shape)


FORMS = {
    "list": X.tolist(),
    "fortran": np.asfortranarray(X),
    "strided": np.repeat(X, 2, 1)[:, ::2],
    "backwards": X[::-1].copy()[::-1],
    **{name: X.astype(name) for name in ("float32", "int16", "int8", "int64", ">f8", "float16")},
    "frame": FRAME,
    "mixed frame": FRAME.astype({"x1": "int32", "x2": "Float64"}),
    "sparse frame": FRAME.astype(pd.SparseDtype(float, 0)),
    "sparse frame that leaves out ones": FRAME.astype(pd.SparseDtype(float, 1)),
    **{
        name: scipy.sparse.coo_array(X).asformat(name) for name in "csr csc coo lil dok bsr".split()
    },
    "csr32": scipy.sparse.csr_matrix(X, dtype="float32"),
    "csr twice": in_halves(scipy.sparse.csr_matrix),
    "csc twice": in_halves(scipy.sparse.csc_matrix),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_programs_model(form):
    want = run_json("fit", save_libsvm("d.svm", X, y), "--alpha", 0.3, "--tol", 1e-12)
    got = lassotune.fit(FORMS[form], y, alpha=0.3, tol=1e-12)
    assert_near(got.coef, to_dense(want["coef"], 12), 1e-6)
    assert_near(got.predict(FORMS[form]), X @ got.coef + got.intercept, 1e-12)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("weights", np.arange(60) % 3 / 7),
        ("fold_file", np.arange(60) % 4),
        ("groups", np.arange(60) // 6),
        ("penalty_factors", np.arange(12) / 5),
        ("offset", np.arange(60) % 5 / 2),
    ],
)
def test_an_array_is_its_side_file(name, values):
    flag = f"--{name.replace('_', '-')}"
    want = run_json("tune", save_libsvm("d.svm", X, y), flag, save_values("side", values))
    for data in (X, y), (Path("d.svm"),):
        assert_near(lassotune.tune(*data, **{name: values}).value, want["value"], 1e-6)


def test_counts_with_exposures():
    exposure = 1 + np.arange(60) % 3
    counts = np.random.default_rng(0).poisson(exposure * np.exp(X[:, 0] / 10))
    got = lassotune.fit(X, counts, loss="poisson", exposure=exposure, alpha=0.5, tol=1e-12)
    expected = exposure * np.exp(X @ got.coef + got.intercept)
    assert_near(got.predict(X, exposure=exposure), expected, 1e-12)
    assert_near(np.max(np.abs(X.T @ (expected - counts))) / 60, 0.5, 1e-5)
    with pytest.raises(lassotune.InputError, match="need exposure"):
        got.predict(X)


def test_the_huber_loss_with_no_negative_coefficient():
    job = {"loss": "huber", "huber_delta": 0.5, "nonnegative": True, "tol": 1e-12}
    got = lassotune.fit(X, y, alpha=0.05, **job)
    pull = X.T @ np.clip(y - got.predict(X), -0.5, 0.5) / 60
    assert_near(pull[got.coef > 0], 0.05, 1e-4)
    assert got.coef.min() == 0 and pull.min() < -0.05


def test_every_point_of_a_path_is_a_fit():
    path = lassotune.tune(X, y, path=4, tol=1e-12).path
    points = scipy.sparse.csr_array((path["values"], path["indices"], path["indptr"]), (4, 12))
    for alpha, coef in zip(path["alpha"][1:], points.toarray()[1:], strict=True):
        assert_near(coef, lassotune.fit(X, y, alpha=alpha, tol=1e-12).coef, 1e-6)


def test_classes_keep_their_words():
    kind = np.array(["b", "a", "c"])[np.digitize(y, [1, 3])]
    got = lassotune.fit(FRAME, kind, loss="multiclass", alpha=0.02, output="r.h5")
    assert list(got.classes) == ["a", "b", "c"]
    likeliest = got.classes[np.argmax(X @ got.coef.T + got.intercept, 1)]
    assert list(got.predict(X, labels=True)) == list(likeliest)
    FRAME.assign(kind=kind).to_csv("d.csv", index=False)
    assert run("predict", "r.h5", "d.csv", "--labels").stdout.split() == list(likeliest)
    assert list(lassotune.fit(X, kind, loss="logistic", positive="b", alpha=1).positive) == ["b"]


def test_validation_and_test_rows():
    parts = {"train": slice(30), "val": slice(30, 45), "test": slice(45, 60)}
    for name, rows in parts.items():
        save_libsvm(name, X[rows], y[rows])
    want = run_json("eval", "train", "--val", "val", "--test", "test", "--alpha", 0.2)
    train, val, test = (FRAME.assign(price=y)[rows] for rows in parts.values())
    got = lassotune.evaluate(
        train, "price", val=val.iloc[:, ::-1], test=(X[45:], y[45:]), alpha=0.2
    )
    assert_near([got.value, got.test_value], [want["value"], want["test_value"]], 1e-6)
    assert_near(got.hypergradient["alpha"], want["hypergradient"]["alpha"], 1e-6)


def test_the_program_reads_a_saved_result_and_load_reads_the_programs():
    table = FRAME.assign(kind=np.array(["b", "a", "c"])[np.digitize(y, [1, 3])])
    table.iloc[:, ::-1].to_csv("d.csv", index=False)
    Path("c.ini").write_text("loss = logistic\nalpha = 0.05\ntol = 1e-12")
    ours = lassotune.fit(table, "kind", config="c.ini", positive=["a", "c"], output="ours.h5")
    printed = np.array(run("predict", "ours.h5", "d.csv").stdout.split(), float)
    assert_near(printed, ours.predict(table), 1e-9)
    run("fit", "d.csv", "--config", "c.ini", "--target", "kind", "--positive", "a,c", "-o", "t.h5")
    theirs = lassotune.load("t.h5")
    assert_near(theirs.predict(table), printed, 1e-5)
    theirs.save("again.h5")
    assert_near(lassotune.load("again.h5").predict("d.csv"), printed, 1e-5)


def test_a_notebook_gets_the_programs_report():
    run("tune", save_libsvm("d.svm", X, y), "-o", "r.h5")
    run("report", "r.h5", "-o", "r.html")
    result = lassotune.load("r.h5")
    framed = re.fullmatch(r'<iframe [^<>]*srcdoc="([^"]*)"></iframe>', result._repr_html_())
    assert html.unescape(framed[1]).replace("(in memory)", "r.h5") == Path("r.html").read_text()
    assert "alpha" in repr(result)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((X, y), {"flods": 3}, "did you mean"),
        ((X, y), {"rows": 3}, "does not apply to tune"),
        ((X, y), {"folds": 1}, "^folds takes"),
        ((X, y), {"tol": [1, 2]}, "^tol takes"),
        ((X, y), {"weights": np.ones(5)}, "5 values, but the data has 60 rows"),
        ((X, y), {"weights": -np.ones(60)}, "is negative"),
        ((X, y), {"groups": ["a", None] * 30}, "missing values"),
        ((X, y), {"val": (X[:, :3], y)}, "val has 3 columns"),
        ((X, y), {"output": "no/folder.h5"}, "no/folder.h5"),
        ((X, y[1:]), {}, "60 rows, and y 59"),
        ((X,), {}, "y is missing"),
        ((X[0], y), {}, "must be a real matrix"),
        ((X[:0], y[:0]), {}, "^X has no rows"),
        ((np.where(X == 1, np.nan, X), y), {}, "^X: .* finite"),
        ((X, y), {"val": (np.where(X == 1, np.nan, X), y)}, "^val: .* finite"),
        ((X, y), {"loss": "logistic"}, "use loss='multiclass'"),
        ((X, y), {"fold_file": np.zeros(60)}, "^fold_file names only one"),
        ((X, ["a", "b"] * 30), {}, "y holds words"),
        ((X.astype(str), y), {}, "X must hold real numbers"),
        ((X, y), {"weights": ["a"] * 60}, "weights must hold real numbers"),
        ((X, y), {"ignore": "x1"}, "need a data frame"),
        (("absent.svm",), {}, "absent.svm"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(lassotune.InputError, match=message):
        lassotune.tune(*arguments, **options)


def test_an_input_is_not_overwritten():
    with pytest.raises(lassotune.InputError, match="also an input"):
        lassotune.tune(save_libsvm("d.svm", X, y), output="./d.svm")


def test_warnings_point_at_the_caller():
    with pytest.warns(lassotune.LassotuneWarning, match="so folds is ignored") as heard:
        lassotune.tune(X, y, fold_file=np.arange(60) % 3, folds=4)
    assert heard[0].filename == __file__


def test_ctrl_c_stops_a_run_while_other_threads_go_on():
    def interrupt_once_running():
        while not Path("c.h5").exists() and not ended.wait(0.01):
            pass
        os.kill(os.getpid(), signal.SIGINT)

    ended = threading.Event()
    threading.Thread(target=interrupt_once_running, daemon=True).start()
    job = {"search": "grid", "max_evals": 20_000, "checkpoint": "c.h5"}
    with pytest.raises(KeyboardInterrupt):
        lassotune.tune(*regression(1, 300, 300), checkpoint_every=0.1, **job)
    ended.set()
    assert run_json("info", "c.h5")["evaluations"] < 20_000


def test_threads_run_side_by_side():
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda seed: lassotune.tune(X, y, seed=seed % 2).value, range(8)))
    assert values == values[:2] * 4 and values[0] != values[1]


@pytest.mark.parametrize(
    "form",
    [np.array, np.asfortranarray, pd.DataFrame, scipy.sparse.csr_matrix, scipy.sparse.csc_matrix],
)
def test_python_makes_no_copy_and_no_file(form):
    large, target = regression(2, 2000, 200)
    given = form(large)
    tracemalloc.start()
    lassotune.fit(given, target, alpha=0.5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large.nbytes / 10
    assert not os.listdir()


@pytest.mark.parametrize("form", ["toarray", "tocsr", "tocsc"])
def test_the_library_makes_one_copy(form, monkeypatch):
    # Else malloc keeps freed blocks of up to 32 MiB, which is much beside so small an X.
    monkeypatch.setitem(ENVIRONMENT, "MALLOC_MMAP_THRESHOLD_", str(1 << 20))
    copies = python(f"""
import re, pathlib, numpy as np, scipy.sparse, lassotune
def memory(kind):
    return 1024 * int(re.search(kind + r":\\s*(\\d+)", open("/proc/self/status").read())[1])

dense = {form == "toarray"}
rows, columns, each = (2000, 3000, 3000) if dense else (20_000, 50_000, 200)
rng = np.random.default_rng(0)
places = np.arange(each) * (columns // each) + rng.integers(columns // each, size=(rows, each))
parts = rng.normal(size=rows * each), places.ravel(), np.arange(rows + 1) * each
X = scipy.sparse.csr_matrix(parts, (rows, columns)).{form}()
pathlib.Path("/proc/self/clear_refs").write_text("5")  # forgets the peak
before = memory("VmRSS")
lassotune.fit(X, rng.normal(size=rows), alpha_ratio=0.9)
print((memory("VmHWM") - before) / (rows * each * (8 if dense else 12)))
""")
    assert 0 < float(copies) < 1.3


def test_mpi_is_not_started():
    python("""
import ctypes, numpy, lassotune
lassotune.tune(numpy.eye(9), numpy.arange(9)).report()
started = ctypes.c_int(1)
lassotune._native.library.MPI_Initialized(ctypes.byref(started))
assert not started.value
""")


def test_ranks_pass_their_own_blocks():
    python(
        """
import numpy as np, pandas as pd, pytest, scipy.sparse, lassotune
from mpi4py import MPI
from support.program import assert_near, regression

comm = MPI.COMM_WORLD
X, y = regression(0, 60, 12)
w, g, f = np.arange(60) % 4, np.array(list("abcdef") * 10), 1 + np.arange(12) / 9
rows = [slice(0, 45), slice(0, 0), slice(45, 60)][comm.rank]
columns = [slice(0, 0), slice(0, 5), slice(5, 12)][comm.rank]
job = {"alpha": 0.1, "tol": 1e-12}
want = lassotune.evaluate(X, y, weights=w, groups=g, penalty_factors=f, **job)
held = lassotune.evaluate(X, y, val=(X[::-1] * 2, y), **job)
job["comm"] = comm
for form in np.array, scipy.sparse.csr_array:
    got = lassotune.evaluate(
        form(X[rows]), y[rows], weights=w[rows], groups=g[rows], penalty_factors=f, **job)
    assert_near(got.value, want.value, 1e-6)
    got = lassotune.evaluate(form(X[:, columns]), y, weights=w, groups=g,
                             penalty_factors=f[columns], layout="columns", **job)
    assert_near(got.value, want.value, 1e-6)
    assert got.ranks == 3
got = lassotune.evaluate(X[rows], y[rows], val=(X[::-1][rows] * 2, y[rows]), **job)
assert_near(got.value, held.value, 1e-6)
table = pd.DataFrame({"x": np.where(w, X[:, 0], np.nan), "g": np.sort(g), "z": X[:, 1]})
want = lassotune.fit(table, y, alpha=0.01, tol=1e-12)
job["alpha"] = 0.01
mine = table.iloc[:, [slice(0, 0), slice(0, 2), slice(2, 3)][comm.rank]]
for got in (lassotune.fit(table[rows], y[rows], **job),
            lassotune.fit(mine, y, layout="columns", **job)):
    assert list(got["schema/names"]) == list(want["schema/names"])
    assert_near(got.predict(table), want.predict(table), 1e-5)
holed = table.assign(g=table.g.where(table.index < 45))
mine = holed[rows].astype({"g": float}) if comm.rank == 2 else holed[rows]
holed.assign(y=y).to_parquet(f"{comm.rank}.parquet")
comm.barrier()
want = lassotune.fit(holed, y, weights=w, alpha=0.01, tol=1e-12)
for got in (lassotune.fit(mine, pd.Series(y)[rows][::-1], weights=w[rows], **job),
            lassotune.fit("0.parquet", "y", weights=w, **job)):
    assert_near(got.predict(holed), want.predict(holed), 1e-5)
partial = table.assign(y=np.where(w, y, np.nan))
partial.to_parquet(f"partial{comm.rank}.parquet")
comm.barrier()
want = lassotune.evaluate(partial, "y", alpha=0.01, tol=1e-12, predictions=True).out_of_fold
for data in partial[rows], "partial0.parquet":
    got = lassotune.evaluate(data, "y", predictions=True, **job).out_of_fold
    assert got["fold"].tolist() == want["fold"].tolist()
    assert_near(got["prediction"][w > 0], want["prediction"][w > 0], 1e-4)
with pytest.raises(lassotune.InputError, match='"z".* is not finite'):
    lassotune.fit(table.assign(z=np.r_[X[1:, 1], np.inf])[rows], y[rows], **job)
with pytest.raises(lassotune.InputError, match="15 rows, and y 14"):
    lassotune.fit(X[rows], y[:59][rows], **job)
""",
        ranks=3,
    )


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples_run(page):
    text = (ROOT / page).read_text()
    python("".join(re.findall(r"^```python\n(.*?)^```", text, re.S | re.M)))


def test_a_study_of_several_sets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    counts, age = rng.integers(0, 3, (40, 6)), rng.normal(50, 8, 40)
    y = counts[:, 4] + 0.1 * age + rng.standard_normal(40)
    bim = [f"1 rs{j} 0 {j + 1} A G" for j in range(6)]
    beds = [
        save_plink(f"{'long' * 40}{j}", counts[:, j : j + 3], bim[j : j + 3], y) for j in (0, 3)
    ]
    Path("covar").write_text("FID IID age\n" + "".join(f"f{i} p{i} {age[i]}\n" for i in range(40)))
    fit = {"alpha": 0.05, "tol": 1e-12}
    got = lassotune.fit(beds, covariates="covar", penalty_factors={"rs4_A": 2}, **fit)
    X = np.c_[counts, age]
    want = lassotune.fit(X, y, penalty_factors=[1, 1, 1, 1, 2, 1, 0], **fit)
    assert_near(got.predict(beds, covariates="covar"), want.predict(X), 1e-6)
    with pytest.raises(lassotune.InputError, match="path of a file"):
        lassotune.fit(beds, covariates=age, **fit)
    with pytest.raises(lassotune.InputError, match="data from a file"):
        lassotune.fit(counts, y, covariates="covar", **fit)


def test_events_groups_and_limits_may_be_arrays(tmp_path):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((80, 4))
    time = rng.exponential(np.exp(-X[:, 0]))
    sides = {"event": rng.random(80) < 0.7, "strata": np.arange(80) % 2}
    for more, model in ({"column_groups": [0, 0, 1, 1]}, "group"), ({"upper": [0.1] * 4}, "lasso"):
        arrays = {name: np.asarray(values) for name, values in (sides | more).items()}
        files = {name: tmp_path / name for name in arrays}
        for name, values in arrays.items():
            np.savetxt(files[name], values, fmt="%g")
        got, want = (
            lassotune.fit(X, time, loss="cox", model=model, alpha=0.05, **given)
            for given in (arrays, files)
        )
        assert got.coef[0] > 0
        np.testing.assert_allclose(got.coef, want.coef)
