"""A tested series with its fitted trend, and its statistic over dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cvgen.basics.arguments import Location
from cvgen.basics.text import counted, label_text, printable
from cvgen.errors import require
from cvgen.observations.checked import Observations
from cvgen.plots.canvas import panels, save
from cvgen_kernels.plan import Floats

MOST_SERIES = 40
Tested: TypeAlias = Any
"""A `cvgen.series.Result`, which lies in the layer above."""


@dataclass(frozen=True)
class Picture:
    """What `Result.plot` draws: the fitted trend, and the statistic from T_B = `first_date` on.

    A test for bubbles adds its `critical` sequence, and each episode's first and last position.
    """

    series: Observations
    trend: Floats
    profile: Floats | None = None
    first_date: int = 0
    fitted: str = "fitted trend"
    critical: Floats | None = None
    shaded: Sequence[tuple[int, int]] = ()


def _label_dates(axes: Any, series: Observations) -> None:
    locator = require("matplotlib.ticker", "plot").MaxNLocator(5, integer=True)
    positions = [
        int(place) for place in locator.tick_values(0, len(series) - 1) if 0 <= place < len(series)
    ]
    labels = [printable(label_text(series.label(position))) for position in positions]
    axes.set_xticks(positions, labels=labels, parse_math=False)
    axes.set_xlim(0, len(series) - 1)


def _draw_profile(result: Tested, axes: Any) -> None:
    picture, style = result.picture, {"color": "C3", "linestyle": "--"}
    dates = picture.first_date - 1 + np.arange(len(picture.profile))
    axes.plot(dates, picture.profile, label="statistic")
    if picture.critical is not None:
        axes.plot(dates, picture.critical, **style, label=f"{100 * result.alpha:g}% critical value")
        found, meaning = counted(len(picture.shaded), "episode"), "last date of the window"
    else:
        if 0.05 in result.critical_values:
            axes.axhline(result.critical_values[0.05], **style, label="5% critical value")
        before = [label_text(label) for label, _ in result.breaks()]
        found = f"break{'s' * (len(before) > 1)} after {' and '.join(before)}"
        meaning = "last date before the break"
    axes.set_title(printable(f"{result.test}: {found}"), parse_math=False)
    axes.set_xlabel(meaning)


def _draw(result: Tested, row: Sequence[Any]) -> None:
    picture = result.picture
    row[0].plot(picture.series.values, label="series")
    row[0].plot(picture.trend, label=picture.fitted)
    title = f"{result.series or result.test}: p = {result.pvalue:.3g}"
    row[0].set_title(printable(title), parse_math=False)
    if picture.profile is not None:
        _draw_profile(result, row[1])
    for axes in row:
        for first, last in picture.shaded:
            axes.axvspan(first - 0.5, last + 0.5, color="C3", alpha=0.15, linewidth=0)
        _label_dates(axes, picture.series)
        axes.legend(frameon=False)


def draw_results(results: Sequence[Tested], path: Location | None) -> Any:
    """Draw one row of panels for each of the first `MOST_SERIES` results of one test."""
    results = results[:MOST_SERIES]
    figure, grid = panels(len(results), 1 if results[0].picture.profile is None else 2, 3.2)
    for result, row in zip(results, grid, strict=True):
        _draw(result, row)
    return save(figure, path)
