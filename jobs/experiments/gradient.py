"""The time for one hypergradient, and its error, against the number of epochs."""

from pathlib import Path

from lab import Lab, config, print_table

METHODS = "implicit-forward", "implicit", "forward", "backward"
EPOCHS = {"tiny": [2, 10], "quick": [5, 20, 100, 300], "paper": [2, 5, 10, 20, 50, 100, 300, 1000]}


def measure(lab: Lab, data: Path) -> None:
    common = "eval", data, *config("gradient")
    exact = lab.run(
        *common, "--solver", "working-set", "--hypergradient", "implicit", "--tol", 1e-13
    )["hypergradient"]["alpha"]
    rows = []
    for method in METHODS:
        row: list[object] = [method]
        for epochs in EPOCHS[lab.size]:
            result = lab.run(*common, "--hypergradient", method, "--max-epochs", epochs)
            seconds = result["seconds"]["tune"]
            error = abs(result["hypergradient"]["alpha"] - exact) / (abs(exact) or 1)
            lab.plot(
                f"Time for one gradient, {data.name}",
                method,
                ("epochs", epochs),
                ("seconds", seconds),
            )
            lab.plot(
                f"Its error, {data.name}", method, ("epochs", epochs), ("relative error", error)
            )
            row.append(f"{seconds:.2f} s, {error:.0e}")
        rows.append(row)
    print_table(
        f"Time and relative error by epochs, {data.name}", ["method", *EPOCHS[lab.size]], rows
    )


def on_design(lab: Lab, design: str, rows: int, columns: int) -> None:
    """Half of the rows train."""
    shrink = 20 if lab.size == "tiny" else 1
    shape = "--rows", 2 * rows // shrink, "--columns", columns // shrink
    for data in lab.data or [lab.simulate("--design", design, *shape)]:
        measure(lab, data)


def unique(lab: Lab) -> None:
    on_design(lab, "toeplitz", 1000, 2000)


def non_unique(lab: Lab) -> None:
    on_design(lab, "non-unique", 100, 10_000)
