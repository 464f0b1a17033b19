"""Null distributions of unit-root, stationarity, trend and cointegration tests."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from cvgen.errors import (
    ApproximationWarning,
    BackendError,
    CompilerWarning,
    CvgenError,
    DataError,
    ExtrapolationWarning,
    FewDrawsWarning,
    MissingExtraError,
    NotCoveredError,
    OutputError,
    ParameterError,
    SampleError,
    SeriesError,
    StatisticError,
    TableFileError,
)
from cvgen.lookup import critical_value, distribution, pvalue
from cvgen.null_distribution import Distribution
from cvgen.version import __version__

if TYPE_CHECKING:
    from cvgen import series
    from cvgen.checks.check import check
    from cvgen.generation.generate import generate
    from cvgen.power import rejection_rate
    from cvgen.simulation import simulate
    from cvgen.table.merging import merge
    from cvgen.user_statistic import statistic

__all__ = [
    "ApproximationWarning",
    "BackendError",
    "CompilerWarning",
    "CvgenError",
    "DataError",
    "Distribution",
    "ExtrapolationWarning",
    "FewDrawsWarning",
    "MissingExtraError",
    "NotCoveredError",
    "OutputError",
    "ParameterError",
    "SampleError",
    "SeriesError",
    "StatisticError",
    "TableFileError",
    "__version__",
    "check",
    "critical_value",
    "distribution",
    "generate",
    "merge",
    "pvalue",
    "rejection_rate",
    "series",
    "simulate",
    "statistic",
]

# Imported on first use, so that a lookup loads nothing it does not need.
_HOMES = {
    "check": "cvgen.checks.check",
    "generate": "cvgen.generation.generate",
    "merge": "cvgen.table.merging",
    "rejection_rate": "cvgen.power",
    "simulate": "cvgen.simulation",
    "statistic": "cvgen.user_statistic",
    "Statistic": "cvgen.user_statistic",
}
# Programs and pickles name things by the modules in which they were released.
sys.modules.update(dict.fromkeys(["cvgen.frozen", "cvgen.defining"], sys.modules[__name__]))


def __getattr__(name: str) -> Any:
    if name == "series":
        return importlib.import_module("cvgen.series")
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'cvgen' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
