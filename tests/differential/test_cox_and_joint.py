"""Cox and joint problems with drawn options, against an independent solver and its finite
differences. The reference takes a weight as that many copies of a row."""

import h5py
import numpy as np
import pytest

from support import coupled_truth, truth
from support.program import assert_near, regression, run, run_json, save_libsvm, save_values

ROWS, COLUMNS, TARGETS = 96, 7, 3
GRIDS = [(1, ()), (3, ("--gather", "never")), (4, ("--row-blocks", 2, "--gather", "never"))]
EXACT = "--tol", 1e-14, "--jac-tol", 1e-9


class Case:
    """Each bit of `traits` turns on one option."""

    def __init__(self, loss, traits):
        self.loss, self.rng = loss, np.random.default_rng(traits)
        dense, weighted, self.standardize, factors, grouped, offset, holdout, self.variant = (
            traits >> bit & 1 for bit in range(8)
        )
        self.X, signal = regression(traits, ROWS, COLUMNS, density=1 if dense else 0.3)
        self.options = ["--loss", loss, *["--standardize"] * self.standardize]
        self.fold = np.arange(ROWS) % 3
        self.trained = self.fold > 0 if holdout else np.ones(ROWS, bool)
        self.weight = np.where(self.trained & weighted, self.rng.integers(0, 4, ROWS), 1)
        self.offset = offset * self.rng.normal(0, 0.3, ROWS)
        self.groups = np.array([0, 1, 0, 2, 2, 2, 3]) if grouped else None
        self.factors = np.array([1, 0, 1, 0.5, 0.5, 0.5, 2]) if factors else np.ones(COLUMNS)
        sides = {"offset": self.offset} if offset else {}
        make = self.make_times if loss == "cox" else self.make_targets
        y = make((signal - signal.mean()) / signal.std(), sides)
        for prefix, rows in ("", self.trained), ("val-", ~self.trained):
            if rows.any():
                self.write(prefix, rows, y, sides)
        given = {
            "weights": self.weight[self.trained] if weighted else None,
            "fold-file": None if holdout else self.fold,
            "penalty-factors": self.factors if factors else None,
            "column-groups": self.groups,
        }
        for name, values in given.items():
            self.options += [] if values is None else [f"--{name}", save_values(name, values)]
        self.options += ["--val", "val-d.svm"] * holdout + ["--model", "group"] * grouped

    def make_times(self, z, sides):
        death = np.ceil(6 * self.rng.exponential(np.exp(-z)))
        self.time = np.minimum(death, self.rng.integers(1, 16, ROWS)) - 4
        sides["event"] = self.event = (death - 4 == self.time).astype(float)
        self.stratum = self.rng.integers(0, 1 + self.variant, ROWS)
        self.efron = self.rng.random() < 0.7
        sides.update({"strata": self.stratum} if self.variant else {})
        self.options += [] if self.efron else ["--ties", "breslow"]
        return self.time

    def make_targets(self, z, sides):
        Z = z[:, None] * [1, -0.6, 0.2] + self.rng.normal(size=(ROWS, TARGETS))
        self.Y = {"logistic": Z > 0, "poisson": np.floor(np.exp(Z / 2))}.get(self.loss, Z) * 1.0
        sides["target-file"] = self.Y
        self.options += ["--joint", "--targets", "all"]
        self.options += ["--huber-delta", 0.8] * (self.loss == "huber")
        return np.zeros(ROWS)

    def write(self, prefix, rows, y, sides):
        save_libsvm(f"{prefix}d.svm", self.X[rows], y[rows])
        for name, values in sides.items():
            header = "a,b,c" if values.ndim == 2 else ""
            np.savetxt(prefix + name, values[rows], delimiter=",", header=header, comments="")
            self.options += [f"--{prefix}{name}", prefix + name]

    def copies(self, chosen):
        return np.repeat(np.arange(ROWS), self.weight * chosen)

    def loss_on(self, rows):
        if self.loss == "cox":
            times = self.time[rows], self.event[rows], self.stratum[rows]
            return coupled_truth.cox(*times, self.efron)
        return coupled_truth.by_row(self.loss, self.Y[rows], 0.8)

    def model(self, alpha, chosen):
        rows, outputs = self.copies(chosen), 1 if self.loss == "cox" else TARGETS
        problem = self.X[rows], self.offset[rows], self.loss_on(rows), outputs
        return coupled_truth.fit(*problem, alpha * self.factors, self.groups, self.standardize)

    def held_out(self, alpha):
        """Each fold's rows and their predictions."""
        for fold in range(3 if self.trained.all() else 1):
            coef, intercepts = self.model(alpha, self.fold != fold)
            rows = self.copies(self.fold == fold)
            yield rows, self.X[rows] @ coef + intercepts + self.offset[rows, None]

    def value(self, alpha):
        factor = {"cox": 1, "logistic": 1 / TARGETS}.get(self.loss, 2 / TARGETS)
        return factor * np.mean([self.loss_on(rows)(Z)[0] for rows, Z in self.held_out(alpha)])


def coefficients(got, outputs):
    full, coef = np.zeros((COLUMNS, outputs)), got["coef"]
    full[coef["indices"], coef.get("targets", 0)] = coef["values"]
    return full


TRAITS = 0b00000000, 0b10000111, 0b10101010, 0b01110101, 0b11011010, 0b10111101
CASES = [("cox", traits) for traits in TRAITS]
CASES += zip(("squared", "logistic", "poisson", "squared", "huber", "logistic"), TRAITS)


@pytest.mark.parametrize(("loss", "traits"), CASES)
def test_value_model_and_hypergradient(loss, traits):
    case, alpha = Case(loss, traits), 0.03
    ranks, grid = GRIDS[(CASES.index((loss, traits)) + (loss != "cox")) % 3]
    got = run_json("eval", "d.svm", *case.options, "--alpha", alpha, *EXACT, *grid, ranks=ranks)
    assert_near(got["value"], case.value(alpha), 1e-6)
    assert_near(got["hypergradient"]["alpha"], truth.log_derivative(case.value, alpha, 1), 1e-3)
    coef, intercepts = case.model(alpha, case.trained)
    assert_near(coefficients(got, len(intercepts)), coef, 1e-5)
    if loss != "cox":
        assert_near(got["intercepts"], intercepts, 1e-5)
        assert_near(np.mean(got["targets"]["value"]), got["value"], 1e-9)
        return
    by_fold = [
        coupled_truth.concordance(case.time[rows], case.event[rows], case.stratum[rows], Z[:, 0])
        for rows, Z in case.held_out(alpha)
    ]
    assert_near(got["concordance"], np.mean(by_fold), 1e-9)
    assert got["intercept"] == 0


@pytest.mark.parametrize("loss", ["cox", "squared"])
def test_the_gap_bounds_what_a_loose_fit_leaves(loss):
    case = Case(loss, 0b10000010)
    rows = case.copies(case.trained)

    def objective(coef, intercepts):
        return case.loss_on(rows)(case.X[rows] @ coef + intercepts)[0] + 0.02 * np.abs(coef).sum()

    coef, intercepts = case.model(0.02, case.trained)
    empty = objective(*case.model(100, case.trained))
    for tolerance in 1e-1, 1e-3:
        got = run_json("eval", "d.svm", *case.options, "--alpha", 0.02, "--tol", tolerance)
        found = objective(coefficients(got, len(intercepts)), got.get("intercepts", 0))
        assert (found - objective(coef, intercepts)) / empty <= got["gap"] + 1e-12
        assert got["gap"] <= tolerance


@pytest.mark.parametrize("loss", ["cox", "logistic"])
def test_a_stopped_search_resumes_on_a_grid_and_follows_its_path(loss):
    case = Case(loss, 0b10010010)
    job = "tune", "d.svm", *case.options, "--tol", 1e-12, "--checkpoint", "state.h5"
    run(*job, "--max-time", 0, status=75)
    got = run_json(*job, "--resume", "--path", 4, "-o", "r.h5", *GRIDS[2][1], ranks=4)
    least = min(case.value(got["alpha"] * factor) for factor in (0.5, 1, 2))
    assert got["converged"] and got["value"] <= 1.002 * least
    with h5py.File("r.h5") as file:
        path = {name: item[:] for name, item in file["path"].items()}
    for k in 1, 3:
        coef, intercepts = case.model(path["alpha"][k], case.trained)
        part, found = slice(*path["indptr"][k : k + 2]), np.zeros_like(coef)
        outputs = 0 if loss == "cox" else path["outputs"][part]
        found[path["indices"][part], outputs] = path["values"][part]
        assert_near(found, coef, 1e-4)
        if loss != "cox":
            assert_near(path["intercepts"][k], intercepts, 1e-4)
    z = case.X @ coef + (loss != "cox") * intercepts
    wanted = z[:, 0] if loss == "cox" else 1 / (1 + np.exp(-z))
    assert_near(np.loadtxt(run("predict", "r.h5", "d.svm").stdout.splitlines()), wanted, 1e-4)
