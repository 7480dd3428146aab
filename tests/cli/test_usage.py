"""Help, the generated references, and what appears once under a launcher."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

from support.program import ENVIRONMENT, PROGRAM, ROOT, regression, run, save_libsvm

REFERENCE = ROOT / "docs" / "options.md"


def commands():
    return re.findall(r"^`lassotune (\w+)", REFERENCE.read_text(), re.MULTILINE)


def test_the_reference_page_is_current():
    remedy = "run: lassotune reference markdown > docs/options.md"
    assert run("reference", "markdown").stdout == REFERENCE.read_text(), remedy


def test_each_command_lists_its_own_options_within_80_columns():
    rows = re.findall(r"^\| `(?:-\w, )?(--[\w-]+).*?` \| (.*?) \|", REFERENCE.read_text(), re.M)
    overview = run("--help").stdout
    for command in commands():
        assert f"\n  {command} " in overview
        options = run(command, "--help").stdout.split("Example:")[1].split("\n\n", 1)[1]
        assert max(map(len, options.splitlines())) <= 80
        listed = set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", options, re.MULTILINE))
        wanted = {name for name, where in rows if {command, "all"} & set(where.split(", "))}
        assert listed == ({"--help"} if command == "reference" else wanted)


def test_the_man_page_has_every_option():
    page = run("reference", "man").stdout.replace("\\-", "-")
    assert page.startswith(".TH LASSOTUNE 1")
    entries = re.findall(r"^\.TP\n\\fB(-.*)\\fR$", page, re.MULTILINE)
    table = REFERENCE.read_text().replace("\\|", "|")
    assert entries == re.findall(r"^\| `(.*?)` ", table, re.MULTILINE) != []


def test_bash_completes_commands_options_and_choices():
    Path("completion").write_text(run("reference", "bash").stdout)
    cases = {
        "pre": "predict",
        "tune d --fold": "--folds --fold-file",
        "fit d --fold": "",
        "tune --model w": "wlasso",
        "tune --loss = l": "logistic",
        "submit --spool s -- eval --jaco": "--jacobian",
    }
    for typed, offered in cases.items():
        script = (
            f"source completion; COMP_WORDS=(lassotune {typed}); COMP_CWORD={len(typed.split())};"
            '_lassotune; echo "${COMPREPLY[*]}"'
        )
        assert subprocess.check_output(["bash", "-c", script], text=True).strip() == offered


def test_no_words_give_the_help_as_an_error():
    done = run(status=2)
    assert not done.stdout and "Commands:" in done.stderr


def test_version_appears_once_under_mpirun():
    assert re.fullmatch(r"lassotune \d+\.\d+\.\d+\n", run("--version", ranks=3).stdout)


def launch_script(script):
    """Runs shell text on two ranks, with the rank in $r. Gives their exit statuses and stderr."""
    body = f"r=$OMPI_COMM_WORLD_RANK; {shlex.quote(PROGRAM)} {script}; echo $?"
    words = ["mpirun", "--oversubscribe", "-np", "2", "sh", "-c", body]
    done = subprocess.run(words, env=ENVIRONMENT, capture_output=True, text=True, timeout=60)
    return done.stdout.split(), done.stderr


@pytest.mark.parametrize(
    ("script", "status", "cause"),
    [
        ("tune d.svm --flods 3", "2", "did you mean --folds"),
        ("tnue", "2", "did you mean tune"),
        ("tune d.svm --config only$r.ini", "2", "only1.ini"),
        ("tune d.svm --seed $r", "2", "different options"),
        ("info d.svm >/dev/full", "1", "No space left"),
    ],
)
def test_a_failure_is_told_once_and_ends_every_rank_alike(script, status, cause):
    save_libsvm("d.svm", *regression(0, 20, 4))
    Path("only0.ini").write_text("folds = 3\n")
    statuses, said = launch_script(script)
    assert statuses == [status, status]
    assert said.count("lassotune:") == 1 and cause in said


def test_the_message_outlives_the_killing_of_the_job():
    assert run("fit", "d", "--folds", 3, ranks=3, status=2).stderr.count("does not apply") == 1


STEP = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}


@pytest.mark.parametrize("more", [{}, {"LASSOTUNE_MPI": "always"}], ids=["before", "after"])
def test_lone_copies_are_noticed_before_or_after_mpi_starts(more):
    said = run("tune", "d.svm", env={**STEP, **more}, status=2).stderr
    assert "4 lone copies" in said and "--mpi=pmix" in said


def test_info_needs_no_mpi_and_only_the_first_task_speaks():
    save_libsvm("d.svm", *regression(0, 20, 4))
    assert "n_samples" in run("info", "d.svm", env=STEP).stdout
    assert run("info", "d.svm", env={**STEP, "SLURM_PROCID": "1"}).stdout == ""


def test_a_closed_pipe_is_an_error():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([PROGRAM, "--help"], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 1 and "Broken pipe" in done.stderr
