"""A tested series with its fitted trend, and its statistic over dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from cvgen.common.arguments import Location
from cvgen.common.text import counted, label_text, printable
from cvgen.errors import require
from cvgen.observations.checked import Observations
from cvgen_kernels.plan import Floats

MOST_SERIES = 40
Tested: TypeAlias = Any
"""A `cvgen.series.Result`, which lies in the layer above."""


@dataclass(frozen=True)
class PlotData:
    """What `Result.plot` draws: the series less its `residuals`, and the statistic over dates.

    The residuals are standardised, and the `profile` starts at T_B = `first_date`. A test for
    bubbles adds its `critical` sequence, and each episode's first and last position.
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
            state["residuals"] = (series.values - state["trend"]) / series.standardised(0)[1]
        vars(self).update(state)

    @cached_property
    def trend(self) -> Floats:
        """The fitted values, in the series' units."""
        return self.series.values - self.residuals * self.series.standardised(0)[1]


Picture = PlotData  # its name in released pickles


def _label_dates(axes: Any, series: Observations) -> None:
    locator = require("matplotlib.ticker", "plot").MaxNLocator(5, integer=True)
    positions = [
        int(place) for place in locator.tick_values(0, len(series) - 1) if 0 <= place < len(series)
    ]
    labels = [printable(label_text(series.label(position))) for position in positions]
    axes.set_xticks(positions, labels=labels, parse_math=False)
    axes.set_xlim(0, len(series) - 1)


def _draw_profile(result: Tested, axes: Any) -> None:
    shown, style = result.plot_data, {"color": "C3", "linestyle": "--"}
    dates = shown.first_date - 1 + np.arange(len(shown.profile))
    axes.plot(dates, shown.profile, label="statistic")
    if shown.critical is not None:
        axes.plot(dates, shown.critical, **style, label=f"{100 * result.alpha:g}% critical value")
        found, meaning = counted(len(shown.shaded), "episode"), "last date of the window"
    else:
        if 0.05 in result.critical_values:
            axes.axhline(result.critical_values[0.05], **style, label="5% critical value")
        before = [label_text(label) for label, _ in result.breaks()]
        found = f"break{'s' * (len(before) > 1)} after {' and '.join(before)}"
        meaning = "last date before the break"
    axes.set_title(printable(f"{result.test}: {found}"), parse_math=False)
    axes.set_xlabel(meaning)


def _draw(result: Tested, row: Sequence[Any]) -> None:
    shown = result.plot_data
    row[0].plot(shown.series.values, label="series")
    row[0].plot(shown.trend, label=shown.fitted)
    title = f"{result.series or result.test}: p = {result.pvalue:.3g}"
    row[0].set_title(printable(title), parse_math=False)
    if shown.profile is not None:
        _draw_profile(result, row[1])
    for axes in row:
        for first, last in shown.shaded:
            axes.axvspan(first - 0.5, last + 0.5, color="C3", alpha=0.15, linewidth=0)
        _label_dates(axes, shown.series)
        axes.legend(frameon=False)


def draw_results(results: Sequence[Tested], path: Location | None) -> Any:
    """Draw one row of panels for each of the first `MOST_SERIES` results of one test."""
    from cvgen.plots.canvas import panels, save

    results = results[:MOST_SERIES]
    figure, grid = panels(len(results), 1 if results[0].plot_data.profile is None else 2, 3.2)
    for result, row in zip(results, grid, strict=True):
        _draw(result, row)
    return save(figure, path)
