"""Runs the program under test: $LASSOTUNE, or build/lassotune."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.path.abspath(os.environ.get("LASSOTUNE", ROOT / "build" / "lassotune"))
ENVIRONMENT = {
    **os.environ,
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}


IS_SANITIZED = Path(PROGRAM).is_file() and b"__asan_init" in Path(PROGRAM).read_bytes()
SWEEPS = {"LASSOTUNE_WITHOUT": "factors"}  # which small problems would otherwise get


def command_line(*words, ranks=1):
    launcher = ["mpirun", "--oversubscribe", "-np", ranks] if ranks > 1 else []
    return [str(word) for word in [*launcher, PROGRAM, *words]]


def run(*words, ranks=1, status=0, stdin=b"", env=None, timeout=120):
    """Asserts the exit status; stdout and stderr come back as text."""
    done = subprocess.run(
        command_line(*words, ranks=ranks),
        env={**ENVIRONMENT, **(env or {})},
        input=stdin,
        capture_output=True,
        timeout=timeout,
        check=False,
    )
    done.stdout, done.stderr = (b.decode(errors="replace") for b in (done.stdout, done.stderr))
    assert done.returncode == status, f"exit {done.returncode} from {words}: {done.stderr}"
    return done


def run_json(*words, **how):
    return json.loads(run(*words, "--json", **how).stdout)


def peak_mib(tmp_path, *words):
    """A child of pytest would inherit pytest's own peak, so a small parent measures it."""
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=2);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = ["/usr/bin/python3", "-S", "-c", measure, *command_line(*words)]
    return int(subprocess.check_output(command, env=ENVIRONMENT, cwd=tmp_path)) / 1024


def save_libsvm(path, X, y, base=1):
    lines = (
        " ".join([repr(float(label)), *(f"{j + base}:{float(row[j])!r}" for j in row.nonzero()[0])])
        for row, label in zip(np.asarray(X), y)
    )
    Path(path).write_text("\n".join(lines) + "\n")
    return path


def save_multilabel(path, X, Y, labels):
    lines = (
        " ".join(
            [",".join(str(labels[k]) for k in y.nonzero()[0])]
            + [f"{j + 1}:{float(row[j])!r}" for j in row.nonzero()[0]]
        )
        for row, y in zip(X, Y)
    )
    Path(path).write_text("\n".join(lines) + "\n")
    return path


def save_values(path, values):
    Path(path).write_text("".join(f"{float(value)!r}\n" for value in values))
    return path


def to_dense(sparse, length):
    full = np.zeros(length)
    full[sparse["indices"]] = sparse["values"]
    return full


def assert_near(got, want, tolerance):
    """Relative to the largest wanted magnitude. NaN fails."""
    got, want = np.asarray(got, float), np.asarray(want, float)
    assert np.max(np.abs(got - want)) <= tolerance * np.max(np.abs(want)), f"{got} is not {want}"


def regression(seed, rows, columns, density=0.5, support=4):
    """Sparse columns with unequal scales and non-zero means; the first few carry the signal."""
    rng = np.random.default_rng(seed)
    X = rng.normal(0.3, 1, (rows, columns)) * rng.uniform(0.5, 2, columns)
    X[1:] *= rng.random((rows - 1, columns)) < density
    truth = np.zeros(columns)
    truth[:support] = (rng.uniform(0.5, 1.5, support) * rng.choice([-1, 1], support))[:columns]
    return X, 2 + X @ truth + rng.normal(0, 0.8, rows)
