"""What a seed draws: a design, the losses that suit it, and a way to draw its targets."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from differential import designs

CLASSES = 3
LOSS_SHARES = {"squared": 0.5, "logistic": 0.17, "poisson": 0.14, "huber": 0.13, "multiclass": 0.06}
# Tests name seeds below this one, so these keep to the families of designs.FAMILIES.
FIRST_MIXED_SEED = 200
TALL_ROWS = 30_000, 60_000, 100_000


def standard_score(signal):
    return (signal - signal.mean()) / signal.std()


def usual_targets(rng, loss, signal, noise, offset):
    score = standard_score(signal)
    if loss in ("logistic", "multiclass"):
        latent = rng.uniform(2, 5) * score + offset + rng.logistic(size=len(score))
        cuts = [rng.uniform(0.3, 0.7)] if loss == "logistic" else np.arange(1, CLASSES) / CLASSES
        return 1.0 * np.searchsorted(np.quantile(latent, cuts), latent)
    if loss == "poisson":
        return 1.0 * rng.poisson(np.exp(rng.uniform(0, 3) + 0.7 * score.clip(-3, 3) + offset))
    errors = rng.standard_t(2, len(score)) if loss == "huber" else rng.standard_normal(len(score))
    return signal + offset + noise * errors


def rare_positives(rng, _loss, signal, _noise, offset, count=None):
    latent = 1.5 * standard_score(signal) + offset + rng.logistic(size=len(signal))
    return 1.0 * (latent >= np.sort(latent)[-(count or rng.integers(10, 25))])


def overdispersed_counts(rng, _loss, signal, _noise, offset):
    """Mostly 0, and now and then in the thousands."""
    mean = np.exp(3 + standard_score(signal).clip(-3, 3) + offset)
    return 1.0 * rng.poisson(mean * rng.gamma(0.1, 10, len(signal)))


def given_targets(_rng, loss, y, _noise, _offset):
    """A table's own. Classes are folded into as many as the loss takes."""
    return 1.0 * {"logistic": y % 2, "multiclass": y % CLASSES}.get(loss, y)


def table(name, rng, most_rows=600):
    """One that ships with scikit-learn. The noise is what least squares leaves."""
    from sklearn import datasets  # It is slow to import, and few problems need it.

    how = {"scaled": False} if name == "diabetes" else {}
    X, y = getattr(datasets, f"load_{name}")(return_X_y=True, **how)
    kept = rng.permutation(len(y))[:most_rows]
    A = np.c_[X, np.ones(len(y))]
    return X[kept], y[kept], np.std(y - A @ np.linalg.lstsq(A, y, rcond=None)[0])


@dataclass(frozen=True)
class Family:
    name: str
    design: Callable
    losses: tuple = ()  # If empty, any.
    targets: Callable = usual_targets
    has_outlier: bool = False

    def draw_loss(self, rng):
        if self.losses:
            return rng.choice(self.losses)
        return rng.choice(list(LOSS_SHARES), p=list(LOSS_SHARES.values()))

    def sized(self, **sizes):
        return replace(self, design=partial(self.design, **sizes))


def of_design(design):
    return Family(design.__name__, design)


def of_table(name, *losses):
    return Family(name, partial(table, name), losses, given_targets)


NEAR_TWINS, SMALL_UNITS = of_design(designs.near_twins), of_design(designs.small_units)
WORD_COUNTS = of_design(designs.word_counts)
RARE_POSITIVES = Family("rare_positives", designs.measurements, ("logistic",), rare_positives)
OVERDISPERSED = Family("overdispersed", designs.measurements, ("poisson",), overdispersed_counts)
OUTLIER = Family("outlier", designs.measurements, ("huber",), has_outlier=True)
TRAPS_AND_TABLES = (
    NEAR_TWINS,
    SMALL_UNITS,
    WORD_COUNTS,
    RARE_POSITIVES.sized(rows=4000),
    OVERDISPERSED,
    OUTLIER,
    of_table("diabetes", "squared", "huber", "poisson"),
    of_table("breast_cancer", "logistic"),
    of_table("wine", "logistic", "multiclass"),
    of_table("digits", "squared", "logistic"),
)
NARROW = (
    NEAR_TWINS.sized(idle=4),
    SMALL_UNITS.sized(idle=8),
    RARE_POSITIVES,
    OVERDISPERSED,
    OUTLIER,
    of_design(designs.measurements),
    of_design(designs.time_stamp),
)


def size_of(seed):
    if seed % 50 == 24:
        return "large"
    return "tall" if seed >= FIRST_MIXED_SEED and seed % 100 == 49 else "small"


def family_of(seed):
    size, design = size_of(seed), designs.FAMILIES[seed % len(designs.FAMILIES)]
    if size == "large":
        return Family(design.__name__, lambda rng: design(rng, *designs.LARGE[design]))
    if size == "tall":
        turn = seed // 100
        return NARROW[turn % len(NARROW)].sized(rows=TALL_ROWS[turn % len(TALL_ROWS)])
    if seed >= FIRST_MIXED_SEED and seed % 3 == 0:
        return TRAPS_AND_TABLES[seed // 3 % len(TRAPS_AND_TABLES)]
    return of_design(design)
