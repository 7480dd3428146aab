"""Each Python peer's warm-started path, at the default tolerance of its estimators.

Only the solver's own calls are on the stopwatch. Dense data is handed over as a dense array.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from problem import Fits, Line, Rows
from timing import Stopwatch

# (rows, line, whether the loss is logistic, stopwatch)
PathSolver = Callable[[Rows, Line, bool, Stopwatch], Fits]
TOLERANCE = 1e-4


def design(rows: Rows) -> Any:
    return rows.X.toarray(order="F") if rows.is_dense() else rows.X


def mixed(line: Line) -> dict[str, Any]:
    """The line in scikit-learn's terms: a total strength, and the share of it that is L1."""
    return {"alphas": line.alphas * (1 + line.l2_ratio), "l1_ratio": 1 / (1 + line.l2_ratio)}


def standardizing(solve: PathSolver) -> PathSolver:
    def solve_scaled(rows: Rows, line: Line, logistic: bool, watch: Stopwatch) -> Fits:
        fits = solve(rows.standardized(), line, logistic, watch)
        return fits._replace(coefs=(sparse.diags(1 / rows.spread()) @ fits.coefs).tocsc())

    return solve_scaled


def centred_path(solve: Callable[..., Any], rows: Rows, line: Line, watch: Stopwatch) -> Fits:
    """For path functions without an intercept, which centre sparse columns implicitly."""
    means, X = np.asarray(rows.X.mean(axis=0)).ravel(), design(rows)
    centring = {} if rows.is_dense() else {"X_offset": means, "X_scale": np.ones_like(means)}
    X, y = X - means if rows.is_dense() else X, rows.y - rows.y.mean()
    with watch:
        coefs = solve(X, y, tol=TOLERANCE, **mixed(line), **centring)[1]
    return Fits(sparse.csc_matrix(coefs), rows.y.mean() - means @ coefs)


def celer_path(rows: Rows, line: Line, logistic: bool, watch: Stopwatch) -> Fits:
    from celer import celer_path as solve

    if not logistic:
        return centred_path(
            lambda X, y, **how: solve(X, y, "lasso", max_iter=100, prune=True, **how),
            rows,
            line,
            watch,
        )
    # celer's logistic loss is a sum, and has no intercept.
    X, y, alphas = design(rows), 2 * rows.y - 1, line.alphas * len(rows.y)
    with watch:
        coefs = solve(X, y, "logreg", alphas=alphas, tol=TOLERANCE, max_iter=50, use_PN=True)[1]
    return Fits(sparse.csc_matrix(coefs), np.zeros(len(alphas)))


def sklearn_path(rows: Rows, line: Line, logistic: bool, watch: Stopwatch) -> Fits:
    from sklearn.linear_model import LogisticRegression, enet_path

    if not logistic:
        return centred_path(enet_path, rows, line, watch)
    # LIBLINEAR penalises the intercept; scaling its column up makes that slight.
    X, coefs, intercepts = rows.X.tocsr(), [], []
    for alpha in line.alphas:
        fit = LogisticRegression(
            C=1 / (len(rows.y) * alpha), l1_ratio=1, solver="liblinear", intercept_scaling=100
        )
        with watch:
            fit.fit(X, rows.y)
        coefs.append(sparse.csr_matrix(fit.coef_))
        intercepts.append(fit.intercept_[0])
    return Fits(sparse.vstack(coefs).T.tocsc(), np.array(intercepts))


def skglm_path(rows: Rows, line: Line, logistic: bool, watch: Stopwatch) -> Fits:
    from skglm import datafits, penalties, solvers

    def penalty(alpha: float) -> Any:
        if line.gamma:
            return penalties.MCPenalty(alpha, line.gamma)
        if line.l2_ratio:
            return penalties.L1_plus_L2(alpha * (1 + line.l2_ratio), 1 / (1 + line.l2_ratio))
        return penalties.L1(alpha)

    X, y = design(rows), 2 * rows.y - 1 if logistic else rows.y
    solver = (solvers.ProxNewton if logistic else solvers.AndersonCD)(tol=TOLERANCE)
    datafit = datafits.Logistic() if logistic else datafits.Quadratic()
    coef, margins = np.zeros(X.shape[1] + 1), np.zeros(len(y))  # both are updated in place
    coefs, intercepts = [], []
    for alpha in line.alphas:
        with watch:
            coef = solver.solve(X, y, datafit, penalty(alpha), coef, margins, run_checks=False)[0]
        coefs.append(sparse.csr_matrix(coef[:-1]))
        intercepts.append(coef[-1])
    return Fits(sparse.vstack(coefs).T.tocsc(), np.array(intercepts))


def adelie_path(rows: Rows, line: Line, logistic: bool, watch: Stopwatch) -> Fits:
    import adelie

    X = (adelie.matrix.dense if rows.is_dense() else adelie.matrix.sparse)(design(rows))
    family = (adelie.glm.binomial if logistic else adelie.glm.gaussian)(rows.y)
    path = mixed(line)
    with watch:
        fit = adelie.grpnet(
            X,
            family,
            alpha=path["l1_ratio"],
            lmda_path=path["alphas"],
            early_exit=False,
            progress_bar=False,
        )
    return Fits(fit.betas.T.tocsc(), np.asarray(fit.intercepts))


PATH_SOLVERS: dict[str, PathSolver] = {
    "celer": celer_path,
    "skglm": skglm_path,
    "adelie": adelie_path,
    "scikit-learn": sklearn_path,
}
