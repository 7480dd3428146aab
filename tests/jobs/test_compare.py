"""The comparison with an earlier program notices what got worse or slower, and nothing else."""

import subprocess
import sys
from pathlib import Path

from support.program import ENVIRONMENT, PROGRAM, ROOT, regression, save_libsvm


def wrapper(script):
    path = Path("wrapper").resolve()
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)


def compare(new, *words):
    data = save_libsvm("d.svm", *regression(0, 100, 20))
    return subprocess.run(
        [ROOT / "jobs/bench/compare.sh", PROGRAM, data, "--options=", *words],
        env={**ENVIRONMENT, "LASSOTUNE": new, "PYTHON": sys.executable},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )


def test_a_program_equals_itself_under_every_loss():
    done = compare(PROGRAM, "--losses", "squared,logistic,poisson,huber,multiclass,file")
    for line in "entries: 1.000 over 6 of 6", "value: 1.000 over 6 of 6", "Worse: 0":
        assert line in done.stdout, done.stderr


def test_a_higher_value_is_listed():
    timid = wrapper(f'exec "{PROGRAM}" "$@" --alpha-min-ratio 0.5')
    done = compare(timid, "--losses", "squared")
    assert done.returncode == 1 and "Worse: 1\n- d.svm squared\n" in done.stdout, done.stderr


def test_a_run_that_does_not_end_is_capped_and_listed():
    done = compare(wrapper("exec sleep 100"), "--losses", "squared", "--limit", "2")
    assert done.returncode == 1 and "new capped" in done.stdout, done.stderr
    assert "Worse: 0\nSlower: 1\n- d.svm squared\n" in done.stdout
