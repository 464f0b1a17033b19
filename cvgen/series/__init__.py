"""Tests on a series, with p-values for its own sample size.

Each takes a list, a NumPy array, a pandas or polars series, or what `read` and `example` return.
A missing value inside the series is refused, unless `missing="drop"` closes the gap.
"""

import sys

from cvgen.observations.checked import Observations
from cvgen.reading.reader import example, read
from cvgen.series.bubbles import BubbleResult, gsadf, sadf
from cvgen.series.classifier import Classification, classify
from cvgen.series.cointegration import CointegrationResult, engle_granger, phillips_ouliaris
from cvgen.series.components import ComponentsFit, LikelihoodRatioResult, likelihood_ratio
from cvgen.series.frames import Many, many
from cvgen.series.johansen_rank import JohansenResult, johansen
from cvgen.series.long_run import df_gls, ng_perron, phillips_perron
from cvgen.series.order import IntegrationOrder, integration_order
from cvgen.series.r_squared import DriftResult, drift
from cvgen.series.result import Result
from cvgen.series.stationarity import StationarityResult, kpss, leybourne_mccabe
from cvgen.series.unit_root import (
    TwoBreakResult,
    UnitRootResult,
    dickey_fuller,
    lumsdaine_papell,
    perron,
    zivot_andrews,
)

__all__ = [
    "BubbleResult",
    "Classification",
    "CointegrationResult",
    "ComponentsFit",
    "DriftResult",
    "IntegrationOrder",
    "JohansenResult",
    "LikelihoodRatioResult",
    "Many",
    "Observations",
    "Result",
    "StationarityResult",
    "TwoBreakResult",
    "UnitRootResult",
    "classify",
    "df_gls",
    "dickey_fuller",
    "drift",
    "engle_granger",
    "example",
    "gsadf",
    "integration_order",
    "johansen",
    "kpss",
    "leybourne_mccabe",
    "likelihood_ratio",
    "lumsdaine_papell",
    "many",
    "ng_perron",
    "perron",
    "phillips_ouliaris",
    "phillips_perron",
    "read",
    "sadf",
    "zivot_andrews",
]

# Programs and pickles name these classes by the modules in which they were released.
sys.modules[f"{__name__}.drift_test"] = sys.modules[DriftResult.__module__]
sys.modules[f"{__name__}.observations"] = sys.modules[Observations.__module__]
