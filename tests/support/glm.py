"""Right answers for every loss, with offsets and sign constraints, computed without the program."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, xlogy

from support.program import regression

DELTA = 1.2
POWERS = {"tweedie": 1.4, "gamma": 2}


def tweedie_terms(power, y, z):
    a, b, z = 1 - power, 2 - power, np.clip(z, -300, 300)
    up, down = np.exp(b * z), y * np.exp(a * z)
    value = z - np.log(y) + down - 1 if b == 0 else y**b / (a * b) - down / a + up / b
    return value, up - down, b * up - a * down


def loss_terms(loss, y, z):
    """Each row's loss, and its first two derivatives in z."""
    if loss in POWERS:
        return tweedie_terms(POWERS[loss], y, z)
    if loss == "squared-hinge":
        lack = np.maximum(1 - (2 * y - 1) * z, 0)
        return lack**2, (2 - 4 * y) * lack, 2.0 * (lack > 0)
    if loss == "poisson":
        return np.exp(z) - y - y * z + xlogy(y, y), np.exp(z) - y, np.exp(z)
    if loss == "logistic":
        return np.logaddexp(0, z) - y * z, expit(z) - y, expit(z) * expit(-z)
    slope = np.clip(z - y, -DELTA, DELTA) if loss == "huber" else z - y
    return slope * (z - y - slope / 2), slope, 1.0 * (slope == z - y)


def conjugate(loss, y, u):
    if loss in POWERS:
        low, high = np.full(len(y), -200.0), np.full(len(y), 200.0)
        for _ in range(70):
            z = (low + high) / 2
            above = loss_terms(loss, y, z)[1] > u
            low, high = np.where(above, low, z), np.where(above, z, high)
        return u * z - loss_terms(loss, y, z)[0]
    if loss == "squared-hinge":
        return u * u / 4 + u * (2 * y - 1)
    if loss == "poisson":
        return xlogy(y + u, y + u) - u - xlogy(y, y)
    if loss == "logistic":
        return xlogy(y + u, y + u) + xlogy(1 - y - u, 1 - y - u)
    return u * u / 2 + u * y


def loss_options(loss):
    if loss in POWERS:
        return ["--loss", "tweedie", "--power", POWERS[loss]]
    return ["--loss", loss, *(["--huber-delta", DELTA] if loss == "huber" else [])]


@dataclass
class Problem:
    loss: str
    X: np.ndarray
    y: np.ndarray
    offset: np.ndarray
    weight: np.ndarray
    factor: np.ndarray
    nonnegative: bool = False
    standardize: bool = False
    intercept: bool = True

    def rows(self, kept):
        taken = {name: getattr(self, name)[kept] for name in ("X", "y", "offset", "weight")}
        return replace(self, **taken)

    def mean(self, values):
        return self.weight @ values / self.weight.sum()

    def terms(self, model):
        return loss_terms(self.loss, self.y, self.X @ model[0] + model[1] + self.offset)

    def value(self, model):
        classifies = self.loss in ("logistic", "squared-hinge")
        return self.mean(self.terms(model)[0]) * (1 if classifies else 2)

    def scale(self):
        deviation = np.sqrt(self.mean((self.X - self.mean(self.X)) ** 2))
        return deviation if self.standardize else np.ones(len(deviation))

    def objective(self, model, alpha, l2=0.0):
        t = np.abs(model[0]) * self.scale()
        return self.mean(self.terms(model)[0]) + self.factor @ (alpha * t + l2 * t * t / 2)

    def pull(self, slopes):
        gradient = self.mean(self.X * slopes[:, None])
        return np.maximum(-gradient, 0) if self.nonnegative else np.abs(gradient)

    def empty_model(self):
        return replace(self, X=0 * self.X, standardize=False).fit(1.0)

    def alpha_max(self):
        return np.max(self.pull(self.terms(self.empty_model())[1]) / self.factor / self.scale())

    def gap(self, model, alpha):
        """The Lasso's, at the rescaled residual, over the objective of the empty model."""
        slopes = self.terms(model)[1]
        u = slopes / max(1, np.max(self.pull(slopes) / (alpha * self.factor * self.scale())))
        dual = self.mean(u * self.offset - conjugate(self.loss, self.y, u))
        return (self.objective(model, alpha) - dual) / self.objective(self.empty_model(), alpha)

    def fit(self, alpha, l2=0.0):
        """Quasi-Newton steps on the two signs' parts find the support; Newton's steps finish."""
        A = np.c_[self.X, np.full(len(self.y), float(self.intercept))]
        share, size = self.weight / self.weight.sum(), A.shape[1]
        slope = np.r_[alpha * self.factor * self.scale(), 0]
        bend = np.r_[l2 * self.factor * self.scale() ** 2, 0]

        def smooth(b):
            value, first, second = loss_terms(self.loss, self.y, A @ b + self.offset)
            return share @ value + bend @ b**2 / 2, (share * first) @ A + bend * b, share * second

        def split(parts):
            value, gradient, _ = smooth(parts[:size] - parts[size:])
            return value + np.tile(slope, 2) @ parts, np.r_[slope + gradient, slope - gradient]

        below = [(0, 0 if self.nonnegative else None)] * (size - 1) + [(0, None)]
        with np.errstate(all="ignore"):
            parts = minimize(
                split,
                np.zeros(2 * size),
                jac=True,
                bounds=[(0, None)] * size + below,
                options={"ftol": 0, "gtol": 1e-12, "maxiter": 9999},
            ).x
        b = parts[:size] - parts[size:]
        b[np.abs(b) < 1e-7] = 0  # at alpha_max, a column stands at its very threshold
        active, sign = b != 0, np.sign(b)
        for _ in range(3):
            _, gradient, curvature = smooth(b)
            hessian = (A.T * curvature @ A + np.diag(bend))[np.ix_(active, active)]
            b[active] -= np.linalg.solve(hessian, (gradient + slope * sign)[active])
        gradient = smooth(b)[1]
        pull = -gradient if self.nonnegative else np.abs(gradient)
        breach = np.where(active, np.abs(gradient + slope * np.sign(b)), pull - slope)
        assert breach.max() <= 1e-11, "the reference solver did not converge"
        return b[:-1], b[-1]

    def cross_validate(self, fold, alpha, l2=0.0):
        return np.mean(
            [
                self.rows(fold == k).value(self.rows(fold != k).fit(alpha, l2))
                for k in np.unique(fold)
            ]
        )


def example(loss, seed, rows=150, columns=10, density=0.6, **settings):
    """A problem with offsets, and with outliers for Huber's loss. Weights and factors are 1."""
    X, signal = regression(seed, rows, columns, density)
    rng = np.random.default_rng(seed + 1)
    offset = rng.normal(0, 0.5, rows)
    z = (signal - signal.mean()) / signal.std() + offset
    y = {
        "squared": signal + offset,
        "huber": signal + offset + 25 * (rng.random(rows) < 0.08),
        "poisson": 1.0 * rng.poisson(np.exp(z)),
        "logistic": 1.0 * (rng.random(rows) < expit(2 * z)),
        "tweedie": rng.poisson(np.exp(z / 2)) * rng.gamma(3, 1 / 3, rows),
        "gamma": np.exp(z) * rng.gamma(3, 1 / 3, rows),
        "squared-hinge": 1.0 * (rng.random(rows) < expit(2 * z)),
    }[loss]
    return Problem(loss, X, y, offset, np.ones(rows), np.ones(columns), **settings)
