"""An exact solver for small convex problems, which shares nothing with the program.

Newton's method, each step of which is a Lasso solved by feature-sign search (Lee, Battle, Raina and
Ng 2007). It updates a QR factorisation of the active columns, and never forms their Gram matrix.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, qr_delete
from scipy.linalg.lapack import dtrtrs
from scipy.special import expit, xlogy

from support.glm import tweedie_terms

DEPENDENT = 1e-11  # what is left of a column outside the others' span, over its length
ROUNDING = 1e-14


class Undecided(Exception):
    """The problem is beyond this solver."""


@dataclass(frozen=True)
class Loss:
    name: str
    delta: float = np.inf
    power: float = 0

    def value(self, y, z):
        if self.name == "tweedie":
            return tweedie_terms(self.power, y, z)[0]
        if self.name == "squared-hinge":
            return np.maximum(1 - (2 * y - 1) * z, 0) ** 2
        if self.name == "logistic":
            return np.logaddexp(0, np.where(y > 0, -z, z))
        if self.name == "poisson":
            return np.exp(np.minimum(z, 300)) - y - y * z + xlogy(y, y)
        clipped = np.clip(z - y, -self.delta, self.delta)
        return clipped * (z - y - clipped / 2)

    def reported(self, y, z):
        return self.value(y, z) * (1 if self.name in ("logistic", "squared-hinge") else 2)

    def derivatives(self, y, z):
        """Straight pieces get a trace of curvature, which the line search makes up for."""
        if self.name == "tweedie":
            return tweedie_terms(self.power, y, z)[1:]
        if self.name == "squared-hinge":
            lack = np.maximum(1 - (2 * y - 1) * z, 0)
            return (2 - 4 * y) * lack, np.where(lack > 0, 2, 1e-9)
        if self.name == "logistic":
            return expit(z) - y, expit(z) * expit(-z)
        if self.name == "poisson":
            return np.exp(z) - y, np.exp(z)
        inside = np.abs(z - y) <= self.delta
        return np.clip(z - y, -self.delta, self.delta), np.where(inside, 1, 1e-5)


def solve_triangle(R, x, transposed=False):
    return dtrtrs(R, x, trans=int(transposed))[0] if len(x) else x


class SignSearch:
    """Minimises g'(b - start) + |A (b - start)|^2 / 2 + sum l1 |b|."""

    def __init__(self, A, g, start, l1, positive):
        self.A, self.g, self.start, self.l1, self.positive = A, g, start, l1, positive
        self.length = np.sqrt(np.einsum("ij,ij->j", A, A))
        if not self.begin_at(start):
            self.begin_at(np.zeros(len(start)))

    def begin_at(self, b):
        """Whether its active columns are independent."""
        self.b, self.sign, self.active = b.copy(), np.sign(b), list(np.flatnonzero(b))
        self.Q, self.R = qr(self.A[:, self.active], mode="economic", check_finite=False)
        if len(self.R) < len(self.active):
            return False
        return np.all(np.abs(self.R.diagonal()) > DEPENDENT * self.length[self.active])

    def gradient(self):
        return self.g + (self.A @ (self.b - self.start)) @ self.A

    def advance(self, direction, longest):
        """Moves the active coefficients until one reaches zero, and drops it."""
        at = np.array(self.active, int)
        stops = (direction * self.sign[at] < 0) & ((self.l1[at] > 0) | self.positive[at])
        reach = np.divide(
            np.abs(self.b[at]), np.abs(direction), np.full(len(at), np.inf), where=stops
        )
        first = reach.argmin() if stops.any() else -1
        if first < 0 or reach[first] >= longest:
            self.b[at] += direction * (longest if np.isfinite(longest) else 0)
            return None
        self.b[at] += reach[first] * direction
        self.b[self.active.pop(first)] = 0
        size = len(self.active)
        Q, R = qr_delete(self.Q, self.R, first, which="col", check_finite=False)
        self.Q, self.R = Q[:, :size], R[:size]
        return reach[first]

    def settle(self):
        while True:
            pull = (self.gradient() + self.l1 * self.sign)[self.active]
            step = -solve_triangle(self.R, solve_triangle(self.R, pull, transposed=True))
            if self.advance(step, 1) is None:
                return

    def enter(self, j):
        """A column in the span of the active ones takes the place of one, at no change in fit."""
        while True:
            inside = self.A[:, j] @ self.Q
            rest = self.A[:, j] - self.Q @ inside
            again = rest @ self.Q
            inside, rest = inside + again, rest - self.Q @ again
            height = np.sqrt(rest @ rest)
            if height > DEPENDENT * self.length[j]:
                break
            moved = self.advance(-self.sign[j] * solve_triangle(self.R, inside), np.inf)
            if moved is None:
                return
            self.b[j] += self.sign[j] * moved
        size = len(inside)
        R = np.zeros((size + 1, size + 1), order="F")
        R[:size, :size], R[:size, size], R[size, size] = self.R, inside, height
        self.Q, self.R = np.column_stack([self.Q, rest / height]), R
        self.active.append(j)

    def minimise(self, noise):
        barred = self.length == 0
        for _ in range(50 * len(self.b) + 100):
            self.settle()
            gradient = self.gradient()
            excess = np.where(self.positive, -gradient, np.abs(gradient)) - (1 + 1e-9) * self.l1
            excess[barred] = excess[self.active] = 0
            j = excess.argmax()
            if excess[j] <= noise:
                return self.b
            self.sign[j] = -np.sign(gradient[j])
            self.enter(j)
            barred[j] = j not in self.active
        raise Undecided("the signs cycle")


class Fit:
    """One inner problem. Each solve starts from the one before.

    Inside, columns are centred and have unit length, and the last one is the intercept's.
    """

    def __init__(self, rows, loss, intercept=True, standardize=False, nonnegative=False):
        kept = rows.weights > 0
        X, self.y, self.offset = rows.X[kept], rows.y[kept], rows.offset[kept]
        self.loss, self.share = loss, rows.weights[kept] / rows.weights.sum()
        mean = self.share @ X
        constant = np.ptp(X, axis=0) == 0
        spread = np.where(constant, 0, np.sqrt(self.share @ (X - mean) ** 2))
        self.centre = mean * intercept
        unusable = constant if intercept or standardize else ~X.any(axis=0)
        self.unit = np.where(unusable, np.inf, np.sqrt(self.share @ (X - self.centre) ** 2))
        self.penalised_unit = spread if standardize else np.ones(len(mean))
        self.A = np.c_[(X - self.centre) / self.unit, np.full(len(X), float(intercept))]
        self.positive = np.r_[np.full(len(mean), nonnegative), False]
        self.b = np.zeros(len(mean) + 1)
        self.empty = self.objective(self.solve(np.full(len(mean), np.inf), 0), 0, 0)

    def mean_loss(self, b):
        return self.share @ self.loss.value(self.y, self.A @ b + self.offset)

    def objective(self, model, l1, l2):
        """In extended precision, since the terms of a prediction may cancel."""
        coef = np.asarray(model[0], np.longdouble)
        b = np.r_[coef * np.where(coef != 0, self.unit, 0), model[1] + self.centre @ coef]
        size, used = np.abs(coef) * self.penalised_unit, coef != 0
        l1, l2 = (np.broadcast_to(term, coef.shape)[used] for term in (l1, l2))
        return float(self.mean_loss(b) + l1 @ size[used] + l2 @ size[used] ** 2 / 2)

    def pull(self):
        """The loss's gradient as the penalty sees it, towards where coefficients may go."""
        slope = self.loss.derivatives(self.y, self.A @ self.b + self.offset)[0]
        gradient = ((self.share * slope) @ self.A)[:-1]
        pull = np.where(self.positive[:-1], -gradient, np.abs(gradient))
        usable = np.isfinite(self.unit)
        return pull[usable] * self.unit[usable] / self.penalised_unit[usable], usable

    def newton_step(self, l1, l2):
        """The step, and what the objective would gain by it if the loss were linear."""
        slope, curvature = self.loss.derivatives(self.y, self.A @ self.b + self.offset)
        gradient = (self.share * slope) @ self.A + l2 * self.b
        root = self.A * np.sqrt(self.share * np.maximum(curvature, 1e-14))[:, None]
        if l2.any():
            root = np.r_[root, np.diag(np.sqrt(l2))]
        noise = ROUNDING * np.sqrt(self.share @ slope**2)
        goal = SignSearch(root, gradient, self.b, l1, self.positive).minimise(noise)
        return goal - self.b, l1 @ (np.abs(self.b) - np.abs(goal)) - gradient @ (goal - self.b)

    def solve(self, l1, l2, precision=1e-15):
        """(coefficients, intercept) in the file's units. l1 is by column, and may be infinite."""
        ratio = self.penalised_unit / self.unit
        out = np.isinf(l1)
        l1 = np.r_[np.where(out, 1e200, np.where(out, 0, l1) * ratio), 0]
        l2 = np.r_[np.where(out, 0, l2) * ratio**2, 0]

        def total(b):
            return self.mean_loss(b) + l1 @ np.abs(b) + l2 @ b**2 / 2

        gain = np.inf
        for _ in range(300):
            last_gain, (step, gain) = gain, self.newton_step(l1, l2)
            before, length = total(self.b), 1.0
            while total(self.b + length * step) > before * (1 + 1e-10) - 1e-4 * length * gain:
                length /= 2
                if length < 1e-12:
                    break
            self.b = self.b + length * step
            exact = self.loss.name == "squared" and precision > 1e-10
            rounding = gain < 1e-9 * before and gain > last_gain / 2
            if exact or rounding or gain <= precision * before:
                coef = self.b[:-1] / self.unit
                return coef, self.b[-1] - self.centre @ coef
        raise Undecided("Newton's method does not end")
