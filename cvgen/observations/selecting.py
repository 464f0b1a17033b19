"""Finding rows by a label, or by a period that holds their dates, such as 2005Q2."""

import bisect
from typing import Any

import numpy as np

from cvgen.common.arguments import is_number
from cvgen.common.text import label_text
from cvgen.errors import SampleError
from cvgen.observations.checked import Observations
from cvgen.observations.spellings import Span, span_of


def _no_label(series: Observations, label: object) -> SampleError:
    return SampleError(f"{label!r} is not a label of the series, which runs from {series.span}")


def _rows_in_period(series: Observations, period: Span, label: object) -> range:
    """Return the rows whose own spans overlap a period."""

    def span(row: int) -> Span:
        row_span = span_of(label_text(series.label(row)))
        if row_span is None:
            raise _no_label(series, label)
        return row_span

    rows = range(len(series))
    first = bisect.bisect_right(rows, period.start, key=lambda row: span(row).stop)
    stop = bisect.bisect_left(rows, period.stop, key=lambda row: span(row).start)
    return range(first, stop)


def _rows(series: Observations, label: Any) -> range:
    """Return the rows at a label or in a period. If there are none, it is where they would be."""
    labels = [series.label(row) for row in range(len(series))]
    texts = [label_text(row_label).lower() for row_label in labels]
    wanted = label_text(label).lower()
    period = span_of(label_text(label)) if series.dates_from else None
    # Among times of day, a date means the whole day, and not just the row at its midnight.
    has_times = any(":" in text for text in texts[:2])
    if not (period and has_times):
        for row, text in enumerate(texts):
            if labels[row] == label or text == wanted:
                return range(row, row + 1)
    # Years such as 2005-06 would pass for months.
    has_split_years = series.frequency == "annual" and len(texts[0]) == len("2005-06")
    if period and series.frequency != "numbered" and not has_split_years:
        return _rows_in_period(series, period, label)
    if is_number(label) and all(map(is_number, labels)) and (np.diff(labels) > 0).all():
        return range(bisect.bisect_left(labels, label), bisect.bisect_right(labels, label))
    raise _no_label(series, label)


def position_of(series: Observations, label: object) -> int:
    """Return the position of a label, given as it is or as text, or the last in a period."""
    rows = _rows(series, label)
    if not rows:
        raise _no_label(series, label)
    return rows[-1]


def between(series: Observations, start: object, end: object) -> slice:
    """Return the rows from one label or period through another; None is the series' own end."""
    first = 0 if start is None else _rows(series, start).start
    stop = len(series) if end is None else _rows(series, end).stop
    if stop <= first:
        raise SampleError(
            f"start and end leave no row of the series, which runs from {series.span}"
        )
    return slice(first, stop)
