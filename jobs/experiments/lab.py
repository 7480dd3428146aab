"""What the experiments share: running the program, and collecting tables and plots."""

import csv
import json
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
STOPPED_EARLY = 75


def find_program() -> str:
    built = ROOT / "build" / "lassotune"
    found = os.environ.get("LASSOTUNE") or (built if built.exists() else shutil.which("lassotune"))
    if not found:
        sys.exit("lassotune is not built: run jobs/quickstart.sh, or set LASSOTUNE")
    return str(found)


def config(name: str) -> list[object]:
    return ["--config", ROOT / "config" / "experiments" / f"{name}.ini"]


def print_table(title: str, header: Sequence[object], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in header, ["---"] * len(header), *rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


@dataclass
class Lab:
    out: Path
    size: str
    data: list[Path]
    results: list[Path] = field(default_factory=list)
    points: list[list[object]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.out.mkdir(parents=True, exist_ok=True)

    def run(self, *words: object) -> Any:
        """Runs under $LAUNCHER (such as "mpirun -np 2") and returns the JSON."""
        launcher = shlex.split(os.environ.get("LAUNCHER", ""))
        command = [*launcher, find_program(), *map(str, words), "--json", "--quiet"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode not in (0, STOPPED_EARLY) or not done.stdout:
            sys.exit(f"{shlex.join(command)}\n{done.stderr}")
        return json.loads(done.stdout)

    def simulate(self, *options: object) -> Path:
        path = self.out / "simulated.h5"
        self.run("simulate", path, *options)
        return path

    def plot(self, title: str, series: str, x: tuple[str, float], y: tuple[str, float]) -> None:
        """Adds a point to a plot with logarithmic axes. Coordinates come with their axis labels."""
        self.points.append([title, series, x[1], y[1], x[0], y[0], "log", "log"])

    def write_report(self) -> Path:
        inputs = list(self.results)
        if self.points:
            inputs.append(self.out / "plots.csv")
            with inputs[-1].open("w", newline="", encoding="utf-8") as file:
                header = ["plot", "series", "x", "y", "x_label", "y_label", "x_scale", "y_scale"]
                csv.writer(file).writerows([header, *self.points])
        page = self.out / "report.html"
        subprocess.run([find_program(), "report", *inputs, "-o", page, "--quiet"], check=True)
        return page
