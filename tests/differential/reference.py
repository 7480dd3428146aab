"""A problem's criterion, slopes and best value, from the exact solver."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_expit, log_softmax

from differential.exact import Fit, Undecided

GRID_STEP, RIDGE_STEP = 0.125, 0.7  # in log alpha
# The grid's end, over the alpha at which the smallest column would enter alone.
GRID_DEPTH, YEARS_DEPTH, RIDGE_DEPTH = 1e-6, 1e-10, 1e-3
RIDGES = 1e-2, 1e-1, 1  # alpha_l2 over the median curvature along a column
LARGE_SUPPORT = 150


@dataclass(frozen=True)
class Point:
    """The alpha of a block in a class is the product of the three."""

    alpha: float
    alpha_l2: float = 0
    of_block: np.ndarray | float = 1
    of_class: np.ndarray | float = 1


class Reference:
    def __init__(self, problem):
        self.problem = problem
        rows, fold = problem.rows, problem.fold
        self.factors = np.ones(rows.X.shape[1]) if problem.factors is None else problem.factors
        self.floor = 0  # the value plus this is a sum of squares, or some other loss
        if problem.criterion == "sure":
            self.epsilon = 2 * problem.sigma / len(rows.y) ** 0.3
            self.floor = len(rows.y) * problem.sigma**2
            trained = [rows, replace(rows, y=rows.y + self.epsilon * problem.probe)]
            self.held = [rows, rows]
        else:
            folds = np.unique(fold) if problem.criterion == "cv" else [0]
            trained, self.held = [rows[fold != k] for k in folds], [rows[fold == k] for k in folds]
        self.fits = [self.fits_on(part) for part in trained]
        self.reported = self.fits_on(rows if problem.criterion == "cv" else trained[0])
        if np.any(problem.surplus):
            self.allow_for_surplus()

    def allow_for_surplus(self):
        """It raises the program's value, and the objective by which its gap is divided."""
        problem, fold = self.problem, self.problem.fold

        def added_loss(chosen):
            weights = problem.rows.weights[chosen]
            return problem.loss.delta * np.average(problem.surplus[chosen], weights=weights)

        folded = problem.criterion == "cv"
        self.floor = -2 * np.mean([added_loss(fold == k) for k in range(len(self.held))])
        self.reported[0].empty += added_loss(fold >= (0 if folded else 1))

    def fits_on(self, rows):
        """One a class."""
        problem = self.problem
        targets = [rows.y] if problem.classes == 1 else 1.0 * (rows.y == np.c_[: problem.classes])
        how = problem.loss, problem.intercept, problem.standardize, problem.nonnegative
        return [Fit(replace(rows, y=y), *how) for y in targets]

    def penalties(self, point):
        """(l1, l2) by column, for each class."""
        block = self.problem.block
        of_column = point.of_block if np.isscalar(point.of_block) else point.of_block[block]
        l2 = point.alpha_l2 * np.where(np.isinf(self.factors), 0, self.factors)
        of_class = np.broadcast_to(point.of_class, self.problem.classes)
        alphas = [point.alpha * ratio * of_column * self.factors for ratio in of_class]
        if self.problem.model == "ridge":
            out = np.isinf(self.factors)
            return [(np.where(out, np.inf, 0), np.where(out, 0, alpha)) for alpha in alphas]
        return [(alpha, l2) for alpha in alphas]

    def scores(self, fits, rows, point, precision):
        models = [fit.solve(*terms, precision) for fit, terms in zip(fits, self.penalties(point))]
        return np.column_stack([rows.X @ coef + level + rows.offset for coef, level in models])

    def validation_loss(self, rows, scores):
        if self.problem.classes == 1:
            losses = self.problem.loss.reported(rows.y, scores[:, 0])
        else:
            logs = log_softmax(log_expit(scores), axis=1)
            losses = -logs[np.arange(len(scores)), rows.y.astype(int)]
        return np.average(losses, weights=rows.weights)

    def value(self, point, precision=1e-15):
        """Plus the floor."""
        scores = [self.scores(*pair, point, precision) for pair in zip(self.fits, self.held)]
        if self.problem.criterion != "sure":
            return np.mean([self.validation_loss(*pair) for pair in zip(self.held, scores)])
        freedom = self.problem.probe @ (scores[1] - scores[0])[:, 0] / self.epsilon
        errors = self.problem.rows.y - scores[0][:, 0]
        return errors @ errors + 2 * self.problem.sigma**2 * freedom

    def slopes(self, point, step, name, direction=1):
        """From the left and from the right, in the logarithm of a field of the point."""
        moves = np.exp(np.multiply.outer([-step, 0, step], direction))
        values = [self.value(replace(point, **{name: getattr(point, name) * by})) for by in moves]
        return np.diff(values) / step

    def excess(self, models, point):
        """The most by which a class's objective lies above its least, over the empty model's."""
        return max(
            (fit.objective(model, *terms) - fit.objective(fit.solve(*terms), *terms)) / fit.empty
            for fit, model, terms in zip(self.reported, models, self.penalties(point))
        )

    def restart(self):
        """Returns alpha_max, or 1 if no column can enter, and leaves every fit empty."""
        penalised = (self.factors > 0) & np.isfinite(self.factors)
        highest = 0
        for fits in [*self.fits, self.reported]:
            for fit in fits:
                fit.b[:] = 0
                fit.solve(np.where(self.factors == 0, 0, np.inf), 0)
        for fit in self.reported:
            pull, usable = fit.pull()
            entry = pull[penalised[usable]] / self.factors[usable & penalised]
            highest = max(highest, entry.max())
        return highest or 1

    def column_sizes(self):
        fit = self.reported[0]
        usable = np.isfinite(fit.unit) & np.isfinite(self.factors) & (self.factors > 0)
        return fit.unit[usable] / fit.penalised_unit[usable]

    def has_ended(self, values):
        """The fits all but interpolate and the value no longer falls, or large ones overfit."""
        fits = [fit for fits in self.fits for fit in fits]
        if np.count_nonzero(fits[0].b) > LARGE_SUPPORT and values[-1] > 1.1 * min(values):
            return True
        close = all(fit.mean_loss(fit.b) < 1e-3 * fit.empty for fit in fits)
        full = all(np.count_nonzero(fit.b) >= 0.95 * len(fit.y) for fit in fits)
        resting = len(values) > 8 and values[-1] > 0.9995 * values[-9]
        return resting and (close if self.problem.loss.name == "logistic" else close and full)

    def walk(self, alpha_l2, step):
        """Yields (value, point) from alpha_max down."""
        alpha, sizes, values = self.restart(), self.column_sizes(), []
        depth = YEARS_DEPTH if self.problem.family == "years" else GRID_DEPTH
        lowest = alpha * (RIDGE_DEPTH if alpha_l2 else depth) * sizes.min() / sizes.max()
        while alpha > lowest and not self.has_ended(values):
            try:
                values.append(self.value(Point(alpha, alpha_l2), precision=1e-5))
            except Undecided:
                return
            yield values[-1], Point(alpha, alpha_l2)
            flat = len(values) > 4 and np.ptp(values[-5:]) < 1e-4 * abs(values[-1])
            alpha *= np.exp(-step * (4 if flat else 1))

    def walk_ridge(self):
        """Likewise, from far above the largest curvature to far below the least."""
        self.restart()
        fit, squares = self.reported[0], self.column_sizes() ** 2
        unit = fit.share @ fit.loss.derivatives(fit.y, fit.A @ fit.b + fit.offset)[1]
        ends = np.log(unit * np.r_[1e3 * squares.sum(), GRID_DEPTH * squares.min()])
        values = []
        for alpha in np.exp(np.arange(*ends, -RIDGE_STEP)):
            try:
                values.append(self.value(Point(alpha), precision=1e-5))
            except Undecided:
                return
            yield values[-1], Point(alpha)
            if values[-1] > 3 * min(values):
                return

    def best_of_grid(self):
        """(value, point). Blocks and classes share one alpha."""
        if self.problem.model == "ridge":
            return min(self.walk_ridge(), key=lambda pair: pair[0])
        found = list(self.walk(0, GRID_STEP))
        curvature = np.median(self.column_sizes()) ** 2
        for ridge in RIDGES if self.problem.model == "enet" else ():
            found += self.walk(ridge * curvature, 4 * GRID_STEP)
        return min(found, key=lambda pair: pair[0])
