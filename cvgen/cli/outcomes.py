"""The three ways to run a test on the series of files: on each, on systems, and on a panel."""

import dataclasses
import functools
import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from cvgen.cli.data_options import Data, attempt
from cvgen.cli.reading import panel_for_tables
from cvgen.common.text import quoted
from cvgen.errors import DataError, SeriesError, naming
from cvgen.inference.family import SeriesTest
from cvgen.inference.many import Many
from cvgen.observations.checked import Observations

if TYPE_CHECKING:
    from cvgen.reading.reader import Series

Outcome: TypeAlias = Any
"""A test's result, of whatever class, or the error that stands in its place."""
_Member: TypeAlias = tuple["Series", Observations | SeriesError]
"""A column of a file, and the series that was read from it or the error."""

_GROUP_BY_GROUP = (
    "Each group is a system of its own. To test the groups together, name one --column."
)


def is_error(outcome: Outcome) -> bool:
    """Tell whether an outcome is an error, and not a result."""
    return isinstance(outcome, Exception)


def _file_names(chosen: Sequence["Series"]) -> str:
    return ", ".join(dict.fromkeys(series.file.name for series in chosen))


def of_each_series(results: Many, data: Data) -> list[Outcome]:
    """Return each series' whole result, or an error that names its file and its column."""
    outcomes = []
    for source, series, name in zip(data.chosen, data.read, results.names, strict=True):
        if is_error(series):
            outcomes.append(series)
        else:
            outcomes.append(attempt(source.naming(), operator.getitem, results, name))
    return outcomes


def _run_system(
    test: SeriesTest, series: Sequence[Observations], notes: list[str], keywords: dict[str, Any]
) -> Outcome:
    if len(series) < 2:
        refusal = f"a system needs at least two series, but has only {series[0].name or 'one'}."
        raise DataError(" ".join([refusal, *series[0].notes, *notes]))
    if test.inputs == ("data",):
        result = test.function(series, **keywords)
    else:  # a regression of the first series on the others
        result = test.function(series[0], series[1:], **keywords)
    return dataclasses.replace(result, notes=(*notes, *result.notes))


def _of_system(
    test: SeriesTest, members: list[_Member], notes: list[str], keywords: dict[str, Any]
) -> Outcome:
    """Return the result of one system, or its first error."""
    sources, read = zip(*members, strict=True)
    for series in read:
        if is_error(series):
            return series
    place = _file_names(sources)
    labels = {source.group.label for source in sources}
    if len(labels) == 1 and labels != {None}:
        place += f", group {quoted(sources[0].group.label)}"
    return attempt(naming(place), _run_system, test, read, notes, keywords)


def of_systems(test: SeriesTest, data: Data, keywords: dict[str, Any]) -> list[Outcome]:
    """Test all the series together or, if each group of a long file has several, group by group."""
    members = list(zip(data.chosen, data.read, strict=True))
    files = dict.fromkeys(series.file for series in data.chosen)
    groups = data.chosen[0].file.dataset.groups
    has_one_series_a_group = len(data.chosen) == len(groups)
    if len(files) > 1 or len(groups) == 1 or has_one_series_a_group:
        return [_of_system(test, members, [], keywords)]
    outcomes = []
    for group in groups:
        in_group = [(source, series) for source, series in members if source.group is group]
        outcomes.append(_of_system(test, in_group, [_GROUP_BY_GROUP], keywords))
    return outcomes


def of_panel(test: SeriesTest, data: Data, keywords: dict[str, Any]) -> Outcome:
    """Return the outcome of a test that takes all the series, and can do without a faulty one."""
    grouped = [series for series in data.chosen if series.group.label is not None]
    variables = list(dict.fromkeys(series.column.title for series in grouped))
    panel = dataclasses.replace(
        panel_for_tables(data),
        variables=variables if len(variables) > 1 else (),
        mixture=data.mixture,
    )
    run = functools.partial(test.function, panel, **keywords)
    return attempt(naming(_file_names(data.chosen)), run)
