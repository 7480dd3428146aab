"""Tunes Lasso-type models by following the gradient of the validation error.

`tune`, `fit` and `evaluate` are the program's commands. The classes that scikit-learn has too, such
as `LassoCV`, stand in for its own.
"""

from typing import TYPE_CHECKING, Any

from ._commands import evaluate, fit, tune
from ._native import library
from ._result import Result, load
from ._session import InputError, LassotuneWarning, RunError

if TYPE_CHECKING:
    from ._estimators import (
        ElasticNetCV,
        Lasso,
        LassoCV,
        LogisticRegressionCV,
        MultiTaskLassoCV,
        RidgeCV,
    )

__version__: str = library.lassotune_version().decode()
__all__ = [
    "ElasticNetCV",
    "InputError",
    "Lasso",
    "LassoCV",
    "LassotuneWarning",
    "LogisticRegressionCV",
    "MultiTaskLassoCV",
    "Result",
    "RidgeCV",
    "RunError",
    "evaluate",
    "fit",
    "load",
    "tune",
]


def __getattr__(name: str) -> Any:
    """Importing scikit-learn takes longer than many a run, so it waits until it is needed."""
    if name not in __all__:
        raise AttributeError(f"module 'lassotune' has no attribute '{name}'")
    from . import _estimators

    return getattr(_estimators, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
