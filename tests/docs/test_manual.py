"""The manual's commands run, and its links lead somewhere."""

import bz2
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
from support.program import (
    ENVIRONMENT,
    PROGRAM,
    ROOT,
    assert_near,
    regression,
    run,
    run_json,
    save_libsvm,
)

# These two build the project. The package test runs the first, and the second runs this test.
SET_UP = "jobs/quickstart.sh", "tests/run.sh"
PAGES = ROOT / "README.md", *(ROOT / "docs").glob("*.md")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M)


def make_checkout():
    """What the manual's commands use of a built checkout. SLURM's commands run their job here."""
    for folder in "docs", "include", "jobs":
        Path(folder).symlink_to(ROOT / folder)
    Path("build").mkdir()
    Path("build/lassotune").symlink_to(PROGRAM)
    for library in Path(PROGRAM).parent.glob("liblassotune.so*"):
        Path("build", library.name).symlink_to(library)
    for name, starter in ("sbatch", "bash"), ("srun", ""):
        script = Path("build", name)
        script.write_text(
            f'#!/bin/bash\nwhile [[ $1 == -* ]]; do shift; done\nexec {starter} "$@"\n'
        )
        script.chmod(0o755)


def run_commands(page):
    """Returns what they print."""
    make_checkout()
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
    return done.stdout


def words(path):
    return Path(path).read_text().split()


def test_readme():
    text = Path(save_libsvm("data.svm", *regression(0, 80, 30))).read_bytes()
    for name in "train", "test":
        Path(f"{name}.svm.bz2").write_bytes(bz2.compress(text))
    Path("mine.c").write_text(blocks("README.md", "c")[0])
    printed = run_commands("README.md")
    assert words("coefficients.csv")[1].startswith("size,")
    assert len(words("predictions.txt")) == 200
    assert "<svg" in Path("report.html").read_text()
    assert len(words("test-predictions.txt")) == 80
    assert words("weights.tsv")[3].startswith("snp")
    assert len(words("tags.txt")) == 3 * 1000
    alpha = run_json("tune", "docs/example/flats.csv")["alpha"]
    assert_near(float(printed.split()[-1]), alpha, 0.05)


def test_tutorial(monkeypatch):
    """The page's own tables must show what its commands give."""
    run_commands("docs/tutorial.md")
    monkeypatch.chdir("build/tutorial")
    shown = [line.split(",") for line in blocks("docs/tutorial.md", "csv")[0].split()]
    given = [line.split(",") for line in words("coefficients.csv")[: len(shown)]]
    assert [row[:2] for row in given] == [row[:2] for row in shown]
    for ours, theirs in zip(given[1:], shown[1:], strict=True):
        assert_near(ours[2:], np.array(theirs[2:], float), 0.03)
    assert len(words("held-out.csv")) == len(words("flats.csv"))
    assert_near(words("rents.txt")[0], 600 + 15 * 80, 0.05)

    page = (ROOT / "docs/tutorial.md").read_text()
    pupils = re.findall(r"^\| \d, \d \| (\S+) \| (\w+) \| (\w+) \|", page, re.M)
    chances, labels, warnings = map(list, zip(*pupils, strict=True))
    assert_near(words("chances.txt"), np.array(chances, float), 0.03)
    assert (words("labels.txt"), words("warnings.txt")) == (labels, warnings)

    assert json.loads(Path("lasso.json").read_text())["ranks"] == 2
    assert "<svg" in Path("models.html").read_text()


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


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.S | re.M)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            linked = page.parent / (target or page.name)
            assert linked.exists(), f"{page.name} links to {target}"
            assert not anchor or anchor in anchors(linked), f"{page.name}: {target}#{anchor}"


def test_each_row_of_a_table_has_all_its_cells():
    """A bar ends a cell even inside backquotes, unless it is escaped."""
    for page in PAGES:
        for table in re.findall(r"(?:^\|.*\n)+", prose(page), re.M):
            bars = {row: len(re.findall(r"(?<!\\)\|", row)) for row in table.splitlines()}
            wanted = next(iter(bars.values()))
            assert not [row for row, count in bars.items() if count != wanted], page.name
