"""Distance to the optimum, and test loss, against time for every search on held-out rows."""

from pathlib import Path

import h5py

from lab import Lab, config, print_table

SECONDS = {"tiny": 0.2, "quick": 4, "paper": 300}
NEAR = 1e-3

SEARCHES = "line-search", "hoag", "gd", "adam", "grid", "random", "lhs", "bayes"
RUNS = {search: ["--search", search] for search in SEARCHES} | {
    f"hoag, bcd, {method}": ["--search", "hoag", "--solver", "bcd", "--hypergradient", method]
    for method in ("implicit-forward", "implicit", "forward")
}


def read_trace(path: Path) -> list[tuple[float, float, float]]:
    """The value, test value and time of each evaluation."""
    with h5py.File(path) as file:
        columns = (file["trace"][name][:].tolist() for name in ("value", "test_value", "seconds"))
        return list(zip(*columns))


def race(lab: Lab, model: str, data: Path) -> None:
    traces = {}
    for name, options in RUNS.items():
        path = lab.out / f"{data.name}-{name.replace(', ', '-')}.h5"
        lab.run(
            "tune",
            data,
            *config("searches"),
            "--model",
            model,
            *options,
            "--max-time",
            SECONDS[lab.size],
            "-o",
            path,
        )
        lab.results.append(path)
        traces[name] = read_trace(path)
    optimum = min(value for trace in traces.values() for value, _, _ in trace)
    rows: list[list[object]] = []
    for name, trace in traces.items():
        near = [seconds for value, _, seconds in trace if value <= optimum * (1 + NEAR)]
        value, test, _ = min(trace, default=(float("nan"),) * 3)
        rows.append(
            [
                name,
                min(near, default="never"),
                len(trace),
                f"{value / optimum - 1:.0e}",
                f"{test:.5g}",
            ]
        )
    header = "search", f"seconds to within {NEAR:.1%}", "evaluations", "last distance", "test loss"
    print_table(f"{model} on {data.name}, {SECONDS[lab.size]} s a search", header, rows)


def race_on_all(lab: Lab, model: str) -> None:
    rows, columns = (150, 300) if lab.size == "tiny" else (9000, 50_000)
    simulated = "--design", "sparse", "--rows", rows, "--columns", columns, "--support", rows // 30
    for data in lab.data or [lab.simulate(*simulated)]:
        race(lab, model, data)


def lasso(lab: Lab) -> None:
    race_on_all(lab, "lasso")


def mcp(lab: Lab) -> None:
    race_on_all(lab, "mcp")
