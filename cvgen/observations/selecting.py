"""Finding rows by a label, or by a period that holds their dates, such as 2005Q2."""

import bisect
from typing import Any

import numpy as np

from cvgen.common.arguments import is_number
from cvgen.common.text import label_text
from cvgen.errors import SampleError
from cvgen.observations.checked import Observations
from cvgen.observations.spellings import span_of


def _no_label(series: Observations, label: Any) -> SampleError:
    return SampleError(f"{label!r} is not a label of the series, which runs from {series.span}")


def _rows(series: Observations, label: Any) -> range:
    """Return the rows at a label or in a period. If there are none, it is where they would be."""
    rows, wanted = range(len(series)), span_of(label_text(label))

    def span(row: int) -> Any:
        if (found := span_of(label_text(series.label(row)))) is None:
            raise _no_label(series, label)
        return found

    labels = [series.label(row) for row in rows]
    texts = [label_text(one).lower() for one in labels]
    timed = bool(wanted and series.dates_from and any(":" in text for text in texts[:2]))
    for row in rows:
        if not timed and (labels[row] == label or texts[row] == label_text(label).lower()):
            return rows[row : row + 1]
    # Years such as 2005-06 would pass for months.
    split_years = series.frequency == "annual" and len(texts[0]) == 7
    if wanted and series.dates_from and series.frequency != "numbered" and not split_years:
        first = bisect.bisect_right(rows, wanted[0], key=lambda row: span(row)[1])
        return range(first, bisect.bisect_left(rows, wanted[1], key=lambda row: span(row)[0]))
    if is_number(label) and all(map(is_number, labels)) and (np.diff(labels) > 0).all():
        return range(bisect.bisect_left(labels, label), bisect.bisect_right(labels, label))
    raise _no_label(series, label)


def position_of(series: Observations, label: Any) -> int:
    """Return the position of a label, given as it is or as text, or the last in a period."""
    if not (rows := _rows(series, label)):
        raise _no_label(series, label)
    return rows[-1]


def between(series: Observations, start: Any, end: Any) -> slice:
    """Return the rows from one label or period through another; None is the series' own end."""
    first = 0 if start is None else _rows(series, start).start
    stop = len(series) if end is None else _rows(series, end).stop
    if stop <= first:
        raise SampleError(
            f"start and end leave no row of the series, which runs from {series.span}"
        )
    return slice(first, stop)
