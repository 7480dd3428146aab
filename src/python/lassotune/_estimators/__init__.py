"""The estimators that stand in for scikit-learn's."""

from .classifier import LogisticRegressionCV
from .regressors import ElasticNetCV, Lasso, LassoCV, MultiTaskLassoCV, RidgeCV

__all__ = [
    "ElasticNetCV",
    "Lasso",
    "LassoCV",
    "LogisticRegressionCV",
    "MultiTaskLassoCV",
    "RidgeCV",
]
