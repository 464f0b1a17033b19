"""Tests on a series, with p-values for its own sample size.

Each takes a list, a NumPy array, a pandas or polars series, or what `read` and `example` return.
"""

from cvgen.series.classifier import Classification, classify
from cvgen.series.components import ComponentsFit, LikelihoodRatioResult, likelihood_ratio
from cvgen.series.drift_test import DriftResult, drift
from cvgen.series.files.reader import example, read
from cvgen.series.observations import Observations
from cvgen.series.result import Result
from cvgen.series.stationarity import StationarityResult, kpss, leybourne_mccabe
from cvgen.series.unit_root import dickey_fuller, perron, zivot_andrews

__all__ = [
    "Classification",
    "ComponentsFit",
    "DriftResult",
    "LikelihoodRatioResult",
    "Observations",
    "Result",
    "StationarityResult",
    "classify",
    "dickey_fuller",
    "drift",
    "example",
    "kpss",
    "leybourne_mccabe",
    "likelihood_ratio",
    "perron",
    "read",
    "zivot_andrews",
]
