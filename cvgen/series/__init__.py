"""Tests on a series, with p-values for its own sample size.

Each takes a list, a NumPy array, a pandas or polars series, or what `read` and `example` return.
A missing value inside the series is refused, unless `missing="drop"` closes the gap.
"""

import sys
from typing import Any

from cvgen.families import families
from cvgen.inference.many import Many
from cvgen.inference.regression_table import RegressionTable
from cvgen.inference.result import Result
from cvgen.observations.checked import Observations
from cvgen.reading.reader import example, read
from cvgen.series.frames import many
from cvgen.series.report_table import ReportTable
from cvgen.series.reporting import report

_public: list[Any] = [
    Many,
    Observations,
    RegressionTable,
    ReportTable,
    Result,
    example,
    many,
    read,
    report,
]
for _family in families():
    _public += [
        *_family.exports,
        *(one for test in _family.tests for one in (test.function, test.result)),
    ]
_named = {one.__name__: one for one in _public}
_named |= {name: one for family in families() for name, one in family.other_names.items()}
globals().update(_named)
__all__ = sorted(_named)

# Programs and pickles name these classes and functions by the modules in which they were released.
_RELEASED = (
    "bubbles classifier cointegration components drift_test johansen_rank long_run observations "
    "order r_squared result stationarity unit_root"
)
sys.modules.update({f"{__name__}.{name}": sys.modules[__name__] for name in _RELEASED.split()})
