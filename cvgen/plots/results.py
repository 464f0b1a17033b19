"""A tested series with its fitted trend, and its statistic over dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from cvgen.common.arguments import Location
from cvgen.common.text import counted, label_text, printable
from cvgen.errors import require, warn_caller
from cvgen.observations.checked import Observations
from cvgen_kernels.plan import Floats

MOST_SERIES = 40
"""The most rows of panels in one figure."""
Tested: TypeAlias = Any
"""A `cvgen.series.Result`, which lies in the layer above."""
# Those of `canvas`, which is imported only to draw: every result imports this module.
Figure: TypeAlias = Any
Axes: TypeAlias = Any


@dataclass(frozen=True)
class PlotData:
    """What `Result.plot` draws.

    Attributes
    ----------
    series
        The tested series.
    residuals
        Its deviations from the fitted values, in the units of the standardised series.
    profile
        The statistic at each date, if the test searches over dates.
    first_date
        The date T_B of the profile's first value, counted from 1.
    fitted
        What the legend calls the fitted values.
    critical
        For a test for bubbles, the critical value at each date of the profile.
    shaded
        For a test for bubbles, the first and last position of each episode.
    """

    series: Observations
    residuals: Floats
    profile: Floats | None = None
    first_date: int = 0
    fitted: str = "fitted trend"
    critical: Floats | None = None
    shaded: Sequence[tuple[int, int]] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "residuals" not in state:  # released pickles have only the trend
            series = state["series"]
            scale = series.standardised(0)[1]
            state["residuals"] = (series.values - state["trend"]) / scale
        vars(self).update(state)

    @cached_property
    def trend(self) -> Floats:
        """The fitted values, in the series' units."""
        scale = self.series.standardised(0)[1]
        return self.series.values - self.residuals * scale


Picture = PlotData  # its name in released pickles


def _label_dates(axes: Axes, series: Observations) -> None:
    """Put the series' labels at a few round positions of the horizontal axis."""
    last = len(series) - 1
    locator = require("matplotlib.ticker", "plot").MaxNLocator(5, integer=True)
    positions = [int(tick) for tick in locator.tick_values(0, last) if 0 <= tick <= last]
    labels = [printable(label_text(series.label(position))) for position in positions]
    axes.set_xticks(positions, labels=labels, parse_math=False)
    axes.set_xlim(0, last)


def _breaks_text(result: Tested) -> str:
    dates = [label_text(last_before) for last_before, _ in result.breaks()]
    noun = "breaks" if len(dates) > 1 else "break"
    return f"{noun} after {' and '.join(dates)}"


def _draw_profile(result: Tested, axes: Axes) -> None:
    """Draw the statistic at each date, against its critical value."""
    data = result.plot_data
    dashed = {"color": "C3", "linestyle": "--"}
    positions = data.first_date - 1 + np.arange(len(data.profile))
    axes.plot(positions, data.profile, label="statistic")
    if data.critical is not None:
        label = f"{100 * result.alpha:g}% critical value"
        axes.plot(positions, data.critical, **dashed, label=label)
        finding = counted(len(data.shaded), "episode")
        axes.set_xlabel("last date of the window")
    else:
        if 0.05 in result.critical_values:
            axes.axhline(result.critical_values[0.05], **dashed, label="5% critical value")
        finding = _breaks_text(result)
        axes.set_xlabel("last date before the break")
    axes.set_title(printable(f"{result.test}: {finding}"), parse_math=False)


def _draw_series(result: Tested, axes: Axes) -> None:
    data = result.plot_data
    axes.plot(data.series.values, label="series")
    axes.plot(data.trend, label=data.fitted)
    title = f"{result.series or result.test}: p = {result.pvalue:.3g}"
    axes.set_title(printable(title), parse_math=False)


def _draw_row(result: Tested, row: Sequence[Axes]) -> None:
    data = result.plot_data
    _draw_series(result, row[0])
    if data.profile is not None:
        _draw_profile(result, row[1])
    for axes in row:
        for first, last in data.shaded:
            axes.axvspan(first - 0.5, last + 0.5, color="C3", alpha=0.15, linewidth=0)
        _label_dates(axes, data.series)
        axes.legend(frameon=False)


def draw_results(results: Sequence[Tested], path: Location | None) -> Figure:
    """Draw one row of panels for each of the first `MOST_SERIES` results of one test."""
    from cvgen.plots.canvas import panels, save

    if len(results) > MOST_SERIES:
        warn_caller(
            f"only the first {MOST_SERIES} of {len(results):,} series are drawn", UserWarning
        )
        results = results[:MOST_SERIES]
    columns = 1 if results[0].plot_data.profile is None else 2
    figure, grid = panels(len(results), columns, height=3.2)
    for result, row in zip(results, grid, strict=True):
        _draw_row(result, row)
    return save(figure, path)
