"""The peers' grids, with every line cut just past its optimum, which no real user could do."""

from functools import cache

import numpy as np

import ours
from problem import Line, Problem

POINTS_PAST_OPTIMUM = 3


def whole_grid(problem: Problem) -> list[Line]:
    X, y = problem.penalised_rows()
    points = 20 if problem.is_enet or problem.task == "mcp" else 100
    alphas = problem.alpha_max() * np.geomspace(1, 1e-4, points)
    if problem.is_enet:
        mixes = 20 if problem.validation else 5
        return [Line(alphas, l2_ratio=ratio) for ratio in np.geomspace(1e-2, 1e3, mixes) / y.std()]
    if problem.task == "mcp":
        # Along one coordinate the problem is convex when gamma times this exceeds 1.
        curvature = X.data @ X.data / len(y) / np.count_nonzero(np.diff(X.indptr))
        return [Line(alphas, gamma=gamma) for gamma in np.geomspace(1.5, 1500, 5) / curvature]
    return [Line(alphas)]


def walk_to_optimum(problem: Problem, line: Line, k: int) -> int:
    error = cache(lambda index: ours.error_at(problem, line, index))
    for step in -1, 1:
        while 0 <= k + step < len(line.alphas) and error(k + step) < error(k):
            k += step
    return k


def cut_grid(problem: Problem, tuned_alpha: float) -> list[Line]:
    """One line has its optimum at the tuned alpha. Of several, each is searched from the last's."""
    lines = whole_grid(problem)
    best = int(np.argmin(np.abs(np.log(lines[0].alphas / tuned_alpha))))
    cut = []
    for line in lines:
        if len(lines) > 1:
            best = walk_to_optimum(problem, line, best)
        cut.append(line.part(slice(best + POINTS_PAST_OPTIMUM + 1)))
    return cut
