"""Estimation error and time against the number of columns, with SURE as the criterion."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import h5py

from lab import Lab, config, print_table

COLUMNS = {"tiny": [30], "quick": [200, 2000], "paper": list(range(200, 10_001, 1088))}
SECONDS = {"tiny": 5, "quick": 5, "paper": 500}
DRAWS = {"tiny": 1, "quick": 10, "paper": 50}


def problems(lab: Lab) -> Iterator[Path]:
    yield from lab.data
    for columns in [] if lab.data else COLUMNS[lab.size]:
        for seed in range(DRAWS[lab.size]):
            yield lab.simulate("--rows", 100, "--columns", columns, "--seed", seed)


def read_truth(data: Path) -> tuple[list[float], float]:
    if h5py.is_hdf5(data):
        with h5py.File(data) as file:
            if "truth" in file:
                return file["truth/coef"][:].tolist(), float(file["truth/sigma"][()])
    sys.exit(f"{data} has no /truth/coef and /truth/sigma, as lassotune simulate writes them")


def compare(lab: Lab, runs: dict[str, list[object]]) -> None:
    found: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)
    for data in problems(lab):
        truth, sigma = read_truth(data)
        for name, options in runs.items():
            result = lab.run("tune", data, *config("sure"), "--sigma", sigma, *options)
            coef = dict(zip(result["coef"]["indices"], result["coef"]["values"]))
            error = sum((coef.get(j, 0) - b) ** 2 for j, b in enumerate(truth))
            found[name, len(truth)].append(
                (error / sum(b * b for b in truth), result["seconds"]["tune"])
            )
    rows: dict[str, list[object]] = {name: [name] for name in runs}
    sizes = sorted({columns for _, columns in found})
    for name, row in rows.items():
        for columns in sizes:
            error, seconds = map(fmean, zip(*found[name, columns]))
            lab.plot(
                "Estimation error", name, ("columns", columns), ("relative squared error", error)
            )
            lab.plot("Time to tune", name, ("columns", columns), ("seconds", seconds))
            row.append(f"{error:.4f}, {seconds:.3f} s")
    print_table("Mean estimation error and time by columns", ["", *sizes], list(rows.values()))


def sure(lab: Lab) -> None:
    paper_start: list[object] = ["--alpha-ratio", 0.7]
    runs: dict[str, list[object]] = {"line-search": [], "hoag": ["--search", "hoag", *paper_start]}
    compare(lab, runs | {search: ["--search", search] for search in ("grid", "random", "bayes")})


def weighted(lab: Lab) -> None:
    model: list[object] = ["--model", "wlasso"]
    compare(
        lab,
        {
            "Lasso": [],
            "weighted, default start": model,
            "weighted, implicit": [*model, "--hypergradient", "implicit"],
            "weighted, backward": [
                *model,
                "--hypergradient",
                "backward",
                "--max-time",
                SECONDS[lab.size],
            ],
            "weighted, forward": [
                *model,
                "--hypergradient",
                "forward",
                "--max-time",
                SECONDS[lab.size],
            ],
            "weighted, the paper's start": [*model, "--start", "regularised", "--search", "hoag"],
            "weighted, from the Lasso": [*model, "--start", "lasso"],
        },
    )
