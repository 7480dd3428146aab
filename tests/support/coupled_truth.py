"""Cox and joint problems, solved by accelerated proximal gradient steps on dense matrices.

A loss takes Z, with a column for each output, and gives its value and its slopes.
"""

import numpy as np
from scipy.special import expit


def cox(time, event, stratum, efron=True):
    """With a term for each event. Weights are left to repeated rows."""
    tied = (event > 0) & (time == time[:, None]) & (stratum == stratum[:, None])
    at_risk = (time >= time[:, None]) & (stratum == stratum[:, None])
    earlier = np.tril(tied, -1).sum(1) / np.maximum(tied.sum(1), 1)
    part = (at_risk - efron * earlier[:, None] * tied)[event > 0]

    def loss(Z):
        sums = part @ np.exp(Z)
        slopes = np.exp(Z) * (part.T @ (1 / sums)) - event[:, None]
        return (np.log(sums).sum() - event @ Z[:, 0]) / len(Z), slopes / len(Z)

    return loss


def by_row(name, Y, delta=None):
    def loss(Z):
        if name == "logistic":
            values, slopes = np.logaddexp(0, Z) - Y * Z, expit(Z) - Y
        elif name == "poisson":
            values, slopes = np.exp(Z) - Y - Y * (Z - np.log(Y + (Y == 0))), np.exp(Z) - Y
        else:
            slopes = np.clip(Z - Y, -delta, delta) if name == "huber" else Z - Y
            values = slopes * (Z - Y - slopes / 2)
        return values.sum() / len(Z), slopes / len(Z)

    return loss


def shrink(B, step, alphas, groups):
    """The Lasso's proximal map, or with `groups` the group Lasso's."""
    if groups is None:
        return np.sign(B) * np.maximum(np.abs(B) - step * alphas[:, None], 0)
    norms = np.sqrt(np.bincount(groups, (B**2).sum(1)))[groups] + 1e-300
    sizes = np.sqrt(np.bincount(groups))[groups]
    return B * np.maximum(1 - step * alphas * sizes / norms, 0)[:, None]


def fit(X, offset, loss, outputs, alphas, groups=None, standardize=False):
    """The coefficients and the intercepts. A Cox model's intercept means nothing."""
    mean, unit = X.mean(0), X.std(0) if standardize else np.ones(X.shape[1])
    A = np.c_[np.ones(len(X)), (X - mean) / unit]
    B = ahead = np.zeros((A.shape[1], outputs))
    step, momentum = 1.0, 1.0

    def gradient(at):
        return A.T @ loss(A @ at + offset[:, None])[1]

    for _ in range(20000):
        slope = gradient(ahead)
        new = ahead - step * slope
        new[1:] = shrink(new[1:], step, alphas, groups)
        move = new - ahead
        if np.abs(move).max() < 1e-14:
            return new[1:] / unit[:, None], new[0] - mean / unit @ new[1:]
        if not step * np.vdot(gradient(new) - slope, move) <= np.vdot(move, move):
            step /= 2
            continue
        momentum = 1.0 if np.vdot(move, new - B) < 0 else momentum + 1
        B, ahead = new, new + (momentum - 1) / (momentum + 2) * (new - B)
    raise AssertionError("the reference did not converge")


def concordance(time, event, stratum, z):
    later = (time > time[:, None]) | ((time == time[:, None]) & (event == 0))
    pairs = later & (event[:, None] > 0) & (stratum == stratum[:, None])
    return np.mean((1 + np.sign(z[:, None] - z))[pairs]) / 2
