"""Maximum-likelihood fits of models to samples."""

from symrel.estimation.fitting.procedure import fit, rank
from symrel.estimation.fitting.result import Fit, Ranking

__all__ = ["Fit", "Ranking", "fit", "rank"]
