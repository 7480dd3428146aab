"""Each experiment runs at its smallest size and ends in a page of plots."""

import subprocess
import sys
from pathlib import Path

import pytest

from support.program import ENVIRONMENT, PROGRAM, ROOT


@pytest.mark.parametrize(
    ("experiment", "series"),
    [
        ("gradient", "backward"),
        ("non-unique", "implicit"),
        ("lasso", "bayes"),
        ("mcp", "adam"),
        ("sure", "hoag"),
        ("weighted", "default start"),
    ],
)
def test_experiment(experiment, series):
    done = subprocess.run(
        [ROOT / "jobs/experiments/run.sh", experiment, "--size", "tiny", "--out", "out"],
        env={**ENVIRONMENT, "LASSOTUNE": PROGRAM, "PYTHON": sys.executable},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    page = Path("out/report.html").read_text()
    assert series in done.stdout and series in page and "<svg" in page
