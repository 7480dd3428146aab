"""Right answers for small dense problems, computed without the program."""

import numpy as np


def shares(rows, weights=None):
    weights = np.ones(rows) if weights is None else np.asarray(weights, float)
    return weights / weights.sum()


def slopes(y, z, logistic):
    return 1 / (1 + np.exp(-z)) - y if logistic else z - y


def mean_loss(X, y, model, logistic=False, weights=None):
    z = X @ model[0] + model[1]
    return shares(len(y), weights) @ (np.logaddexp(0, z) - y * z if logistic else (z - y) ** 2)


def violation(X, y, model, alpha, l2=0.0, gamma=np.inf, logistic=False, weights=None):
    """The largest breach of the optimality conditions, over the largest alpha."""
    coef, intercept = model
    gradient = X.T @ (shares(len(y), weights) * slopes(y, X @ coef + intercept, logistic))
    pull = np.maximum(alpha - np.abs(coef) / gamma, 0) * np.sign(coef) + l2 * coef
    breach = np.where(coef != 0, np.abs(gradient + pull), np.abs(gradient) - alpha)
    return np.max(breach) / np.max(alpha)


def lasso_gap(X, y, model, alpha):
    """The duality gap at the rescaled residual, over the objective of the empty model."""
    residual, centred = y - X @ model[0] - model[1], y - y.mean()
    theta = residual / max(1, np.abs(X.T @ residual).max() / (len(y) * alpha))
    primal = residual @ residual / 2 + len(y) * alpha * np.abs(model[0]).sum()
    dual = centred @ centred / 2 - (centred - theta) @ (centred - theta) / 2
    return (primal - dual) / (centred @ centred / 2)


def fit(X, y, alpha, l2=0.0, gamma=np.inf, logistic=False, intercept=True, weights=None, onset=0):
    """Accelerated proximal gradient, run to rounding level. The problem must be convex.

    A concave penalty bends from `onset` times alpha on: 0 gives MCP, and 1 SCAD.
    """
    share = shares(len(y), weights)
    centre = share @ X if intercept else np.zeros(X.shape[1])
    A = np.c_[X - centre, np.full(len(y), float(intercept))]
    step = 1 / (np.linalg.norm(A * np.sqrt(share)[:, None], 2) ** 2 + l2)
    threshold = np.r_[np.broadcast_to(alpha, X.shape[1]), 0]
    knee = gamma * threshold[:-1] if np.isfinite(gamma) else np.inf
    straight = onset * threshold[:-1]
    point = ahead = np.zeros(A.shape[1])
    run = 0
    for _ in range(100_000):
        gradient = A.T @ (share * slopes(y, A @ ahead, logistic))
        bent = np.clip(ahead[:-1], -knee, knee) - np.clip(ahead[:-1], -straight, straight)
        gradient[:-1] += l2 * ahead[:-1] - bent / (gamma - onset)
        moved = ahead - step * gradient
        moved = np.sign(moved) * np.maximum(np.abs(moved) - step * threshold, 0)
        if np.abs(moved - ahead).max() <= 1e-15 * np.abs(moved).max():
            return moved[:-1], moved[-1] - centre @ moved[:-1]
        run = 0 if (ahead - moved) @ (moved - point) > 0 else run + 1
        point, ahead = moved, moved + run / (run + 3) * (moved - point)
    raise AssertionError("the reference solver did not converge")


def fold_losses(solve, X, y, fold, logistic=False):
    return [
        mean_loss(X[fold == k], y[fold == k], solve(X[fold != k], y[fold != k]), logistic)
        for k in np.unique(fold)
    ]


def sure(solve, X, y, sigma, probe):
    epsilon = 2 * sigma / len(y) ** 0.3
    fitted = [X @ b + c for b, c in (solve(X, y), solve(X, y + epsilon * probe))]
    freedom = probe @ (fitted[1] - fitted[0]) / epsilon
    return np.sum((y - fitted[0]) ** 2) - len(y) * sigma**2 + 2 * sigma**2 * freedom


def log_derivative(function, point, direction, step=1e-6):
    up, down = (function(point * np.exp(sign * step * direction)) for sign in (1, -1))
    return (up - down) / (2 * step)


def alpha_max(X, y):
    return np.abs((y - y.mean()) @ X).max() / len(y)


def model_of(result, columns):
    coef = np.zeros(columns)
    coef[result["coef"]["indices"]] = result["coef"]["values"]
    return coef, result["intercept"]
