"""The manual's commands run, and its links lead somewhere."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.program import ENVIRONMENT, PROGRAM, ROOT, assert_near, regression, run, save_libsvm

# These two build the project. The package test runs the first, and the second runs this test.
SET_UP = "jobs/quickstart.sh", "tests/run.sh"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M)


def run_commands(page):
    Path("build").mkdir()
    Path("build/lassotune").symlink_to(PROGRAM)
    lines = "".join(blocks(page, "sh")).splitlines()
    script = "\n".join(line for line in lines if not line.startswith(SET_UP))
    path = f"{Path('build').resolve()}{os.pathsep}{os.environ['PATH']}"
    env = {**ENVIRONMENT, "PATH": path, "OMPI_MCA_rmaps_base_oversubscribe": "1"}
    done = subprocess.run(
        ["bash", "-e", "-c", script],
        env=env,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr


def test_readme():
    save_libsvm("data.svm", *regression(0, 80, 30))
    lines = (f"{k % 2},{2 + k % 3} {1 + k % 6}:1\n" for k in range(60))
    Path("labels.svm").write_text("".join(lines))
    run_commands("README.md")
    assert len(Path("predictions.txt").read_text().split()) == 80
    assert "<svg" in Path("report.html").read_text()


def test_tutorial():
    run_commands("docs/tutorial.md")
    assert json.loads(Path("lasso.json").read_text())["ranks"] == 2
    assert "<svg" in Path("models.html").read_text()
    assert_near(Path("rents.txt").read_text().split()[:2], [1850, 2070], 0.05)


@pytest.mark.parametrize(
    ("language", "interpreter"), [("python", sys.executable), ("r", "Rscript")]
)
def test_reading_a_result(language, interpreter):
    if not shutil.which(interpreter):
        pytest.skip(f"{interpreter} is not installed")
    printed = run(
        "tune", save_libsvm("d.svm", *regression(1, 50, 10)), "-o", "lasso.h5", "--json"
    ).stdout
    Path("lasso.json").write_text(printed)
    code = blocks("docs/results.md", language)[0]
    said = subprocess.run(
        [interpreter, "-"], input=code, capture_output=True, text=True, check=False
    )
    if "no package called" in said.stderr:
        pytest.skip("R's jsonlite is not installed")
    assert said.returncode == 0, said.stderr
    assert_near(float(said.stdout.split()[0]), json.loads(printed)["alpha"], 1e-6)


def test_links():
    for page in ROOT / "README.md", *(ROOT / "docs").glob("*.md"):
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
