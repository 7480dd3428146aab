"""Runs the scripts in jobs/scaling."""

import subprocess

import pytest

from support.program import ENVIRONMENT, PROGRAM, ROOT

SCRIPTS = ROOT / "jobs" / "scaling"


def script(*words, **env):
    done = subprocess.run(
        [str(word) for word in words],
        env={**ENVIRONMENT, "LASSOTUNE": PROGRAM, **env},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    if done.returncode == 77:
        pytest.skip(done.stderr)
    assert done.returncode == 0, done.stderr
    return done.stdout
