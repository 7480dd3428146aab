"""SIGUSR1, SIGTERM and SIGINT at each stage of a command."""

import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from support.program import ENVIRONMENT, command_line, regression, run_json, save_libsvm

SIGNALS = signal.SIGUSR1, signal.SIGTERM, signal.SIGINT


@contextmanager
def started(*words, ranks=1):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    line = command_line(*words, ranks=ranks)
    with subprocess.Popen(line, env=ENVIRONMENT, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()


@pytest.mark.parametrize(("sent", "ranks"), [*((s, 1) for s in SIGNALS), (signal.SIGUSR1, 2)])
def test_a_signal_while_loading_gives_75(sent, ranks):
    os.mkfifo("pipe")
    with started("tune", "pipe", "-o", "r.h5", ranks=ranks) as process, open("pipe", "w"):
        process.send_signal(sent)
        assert process.wait(30) == 75
        assert process.stderr.read().count("stopped by a signal") == 1
    assert os.listdir() == ["pipe"]


def test_a_signal_while_loading_the_validation_rows_gives_75():
    os.mkfifo("pipe")
    save_libsvm("d.svm", *regression(0, 20, 4))
    with started("tune", "d.svm", "--val", "pipe") as process, open("pipe", "w"):
        process.terminate()
        assert process.wait(30) == 75


@pytest.mark.parametrize(("sent", "ranks"), [*((s, 1) for s in SIGNALS), (signal.SIGUSR1, 2)])
def test_a_signal_in_the_search_gives_the_best_result_so_far(sent, ranks):
    save_libsvm("d.svm", *regression(0, 200, 100))
    endless = "--val", "d.svm", "--search", "random", "--max-evals", 100_000
    with started("tune", "d.svm", *endless, "--json", "-o", "r.h5", ranks=ranks) as process:
        assert any("evaluation 2" in line for line in process.stderr)
        if ranks == 1:
            process.send_signal(sent)
        else:
            last = subprocess.check_output(["pgrep", "--newest", "--parent", str(process.pid)])
            os.kill(int(last), sent)
        printed, _ = process.communicate(timeout=60)
    assert process.returncode == 75
    result = json.loads(printed)
    assert result["interrupted"] and 2 <= result["evaluations"] < 100_000
    assert run_json("info", "r.h5")["value"] == result["value"]


def test_a_launchers_kill_does_not_turn_bad_usage_into_75():
    step = {**ENVIRONMENT, "SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}
    with subprocess.Popen(command_line("tune"), env=step, stderr=subprocess.PIPE) as process:
        assert b"usage" in process.stderr.readline()
        process.terminate()
        assert process.wait(30) == 2


def test_a_killed_command_leaves_no_unfinished_file():
    with started("simulate", "s.h5", "--rows", 2000, "--columns", 20_000) as process:
        while not any(size > 0 for size in sizes()):
            assert process.poll() is None
            time.sleep(0.001)
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == -signal.SIGTERM
    assert os.listdir() == []


def sizes():
    try:
        return [path.stat().st_size for path in Path().iterdir()]
    except FileNotFoundError:
        return []
