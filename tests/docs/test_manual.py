"""The manual's commands run, and its links lead somewhere."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support.plink import save_plink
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


@pytest.mark.skipif(not shutil.which("plink2"), reason="plink2 is not installed")
def test_genotypes():
    rng = np.random.default_rng(0)
    counts = np.where(rng.random((160, 8)) < 0.05, -1, rng.integers(0, 3, (160, 8)))
    lines = [f"{1 + j // 4} rs{j} 0 {j + 1} A G" for j in range(8)]
    save_plink("chr1", counts[:120, :4], lines[:4])
    save_plink("chr2", counts[:120, 4:], lines[4:])
    save_plink("cohort", counts[120:], lines)
    traits = counts[:120, [0, 1]] - counts[:120, [5, 6]] + rng.normal(size=(120, 2))
    tables = {
        "traits.txt": ("FID IID height bmi", traits),
        "covariates.txt": ("FID IID age sex PC1", rng.normal(size=(120, 3))),
        "unrelated.txt": ("#FID IID", [[]] * 110),
    }
    for name, (header, rows) in tables.items():
        body = (" ".join([f"f{i} p{i}", *map(str, row)]) for i, row in enumerate(rows))
        Path(name).write_text("\n".join([header, *body]) + "\n")
    run_commands("docs/genotypes.md")
    ours, theirs = (np.loadtxt(f"cohort.{end}", usecols=(2, 3)) for end in ("tsv", "sscore"))
    assert ours.std(0).min() > 0.5
    assert_near(ours, theirs, 1e-5)
    assert "Effects along the genome" in Path("scores.html").read_text()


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
