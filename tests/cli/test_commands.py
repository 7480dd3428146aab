"""What the commands print and write."""

import fcntl
import json
import os
import re
import struct
import subprocess
import termios
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.program import (
    ENVIRONMENT,
    ROOT,
    assert_near,
    command_line,
    regression,
    run,
    run_json,
    save_libsvm,
    to_dense,
)


@pytest.fixture
def data():
    X, y = regression(1, 80, 12)
    save_libsvm("d.svm", X, y)
    return X, y


def shown(summary, label):
    line = re.search(rf"^  {label}  (.*)", summary, re.MULTILINE).group(1)
    return [float(word) for word in re.findall(r"-?\d[\d.]*(?:e[-+]\d+)?", line)]


def test_the_summary_and_the_log_agree_with_the_json_and_appear_once(data):
    want = run_json("tune", "d.svm", ranks=2)
    done = run("tune", "d.svm", "-o", "r.h5", ranks=2)
    assert done.stdout.count("tune: lasso") == 1
    assert_near(shown(done.stdout, "alpha"), [want["alpha"], want["alpha_max"]], 1e-5)
    value, error = shown(done.stdout, "validation loss")
    assert_near(value, want["value"], 1e-5)
    assert_near(error, want["standard_error"], 1e-2)
    assert_near(shown(done.stdout, "by fold"), want["fold_values"], 1e-5)
    assert want["stop_reason"] in done.stdout
    logged = re.findall(r"evaluation (\d+)", done.stderr)
    assert logged == [str(n + 1) for n in range(want["evaluations"])]
    assert "\r" not in done.stderr and "\033" not in done.stderr
    with h5py.File("r.h5") as file:
        assert_near(file["model/alpha"][()], want["alpha"], 1e-9)


def test_quiet_keeps_only_results_and_warnings(data):
    assert run("tune", "d.svm", "--quiet").stderr == ""
    done = run("fit", "d.svm", "-q", "--alpha", 0.01, "--solver", "bcd", "--max-epochs", 1)
    assert done.stderr.startswith("warning: ") and "not converged" in done.stdout


def seen_on_a_terminal(*words, status=0):
    screen, terminal = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 50, 0, 0))
    words = command_line(*words)
    environment = {**ENVIRONMENT, "TERM": "xterm"}
    with subprocess.Popen(words, stdout=terminal, stderr=terminal, env=environment) as process:
        os.close(terminal)
        seen = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                seen += chunk
    os.close(screen)
    assert process.returncode == status
    return seen


@pytest.mark.parametrize(
    ("turn", "options"),
    [
        ("class", ["--loss", "multiclass"]),
        ("fold", ["--folds", 2000, "--search", "grid", "--loss", "huber"]),
    ],
)
def test_progress_names_whose_turn_it_is(turn, options):
    X = np.random.default_rng(0).poisson(0.05, (4000, 300))
    data = save_libsvm("d.svm", X, np.arange(4000) % 2000)
    for seconds in 1.5, 6, 24:  # a slow machine may still be setting up
        seen = seen_on_a_terminal("tune", data, *options, "--max-time", seconds, status=75)
        if numbers := re.findall(turn.encode() + rb" (\d+) of 2000", seen):
            break
    assert numbers and all(1 <= int(number) <= 2000 for number in numbers)


def test_a_terminal_gets_one_line_that_fits_and_is_erased(data):
    seen = seen_on_a_terminal("tune", "d.svm")
    *lines, last = re.findall(rb"\r([^\r\n]*)\033\[K", seen)
    assert len(lines) > 1 and all(len(line) < 50 for line in lines) and b"best" in lines[-1]
    assert last == b"" and b"\033[Ktune: lasso" in seen


def test_column_names_stay_text(data):
    X, y = data
    names = ["\x9b2Jgone", "r\u00e9el", "%s%n", "back\\slash"]
    table = np.c_[X[:, :4], y]
    np.savetxt(
        "d.csv", table, delimiter=",", encoding="utf-8", header=",".join([*names, "y"]), comments=""
    )
    words = "fit", "d.csv", "--target", "y", "--alpha", 0.01
    assert run_json(*words)["coef"]["names"] == names
    summary = run(*words).stdout
    assert "\x9b" not in summary and all(name in summary for name in ["\\x9b2Jgone", *names[1:]])


def test_predictions_go_to_stdout_a_file_or_json():
    X, y = regression(2, 5000, 3)
    model = run_json("fit", save_libsvm("d.svm", X, y), "--alpha", 0.05, "-o", "r.h5")
    want = X @ to_dense(model["coef"], 3) + model["intercept"]
    done = run("predict", "r.h5", "d.svm", ranks=2)
    assert_near(done.stdout.split(), want, 1e-13)
    assert_near(re.search(r"error (\S+)", done.stderr).group(1), np.mean((y - want) ** 2), 1e-7)
    assert run("predict", "r.h5", "d.svm", "-o", "p.txt").stdout == ""
    assert_near(np.loadtxt("p.txt"), want, 1e-13)
    assert_near(run_json("predict", "r.h5", "d.svm")["predictions"], want, 1e-13)


def test_convert_simulate_and_info_describe_their_file(data):
    shape = {"n_samples": 80, "n_features": 12, "nnz": np.count_nonzero(data[0])}
    for words in ("convert", "d.svm", "d.h5"), ("info", "d.h5"):
        assert shape.items() <= run_json(*words).items()
    said = run("simulate", "s.h5", "--rows", 7, "--columns", 9).stdout
    assert re.search(r"n_samples +7\nn_features +9\n", said)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tune absent.svm -o no/r.h5", "no/r.h5"),
        ("tune absent.svm --checkpoint no/c.h5", "no/c.h5"),
        ("tune absent.svm --criterion sure --sigma 1 --loss logistic", "logistic"),
        ("tune d.svm -o -", "not '-'"),
        ("tune d.svm -o ./d.svm", "also an input"),
        ("tune absent.svm --val d.svm -o link", "also the --val file"),
        ("tune d.svm -o r.h5 --checkpoint ./r.h5", "also the --checkpoint file"),
        ("convert d.svm link", "also an input"),
        ("predict absent.h5 d.svm -o d.svm", "also an input"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_read_or_written(data, words, cause):
    os.symlink("d.svm", "link")
    before = Path("d.svm").read_bytes()
    said = run(*words.split(), status=2).stderr
    assert cause in said and said.count("\n") == 1
    assert Path("d.svm").read_bytes() == before and sorted(os.listdir()) == ["d.svm", "link"]


def test_a_full_stdout_fails_but_the_result_file_is_written(data):
    with open("/dev/full", "w") as full:
        words = command_line("tune", "d.svm", "--json", "-o", "r.h5")
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and done.stderr.count("No space left") == 1
    assert run_json("info", "r.h5")["format"] == "lassotune-result"


@pytest.mark.parametrize("config", sorted((ROOT / "config").glob("*.ini")), ids=lambda p: p.stem)
def test_the_ready_configs_run(config):
    X, y = regression(3, 80, 6)
    save_libsvm("d.svm", X, y > np.median(y))
    assert json.loads(run("tune", "d.svm", "--config", config, "--json").stdout)["converged"]
