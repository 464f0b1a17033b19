"""What the commands on data share: the options that choose and read the series of files."""

import collections
import contextlib
import dataclasses
import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click

from cvgen.cli import options as shared
from cvgen.errors import SeriesError
from cvgen.observations.checked import Observations
from cvgen.observations.mixtures import Mixture, mixture_in
from cvgen.observations.panel import Panel

if TYPE_CHECKING:
    from cvgen.reading.reader import DataFile, Series

_Returned = TypeVar("_Returned")

_CUTS = ("log", "diff", "start", "end")
_READING = {
    "index": "The column of dates, several such as year,month, or none.",
    "series_in": "rows or columns, where headings may be dates or names.",
    "header": "The line of the headings, or none.",
    "sheet": "The sheet of a workbook, or the file in a zip archive.",
    "delimiter": "One character, tab, space or none.",
    "decimal": "The decimal mark: . or ,",
    "encoding": "Such as cp1251.",
    "date_order": "dmy or mdy.",
    "frequency": "Such as monthly, in a file that stacks several.",
}


data_options = shared.together(
    click.argument("files", nargs=-1, required=True, metavar="FILE..."),
    click.option(
        "--column", multiple=True, help="A name or a place from 1; repeatable, by default all."
    ),
    click.option("--by", multiple=True, metavar="COLUMN", help="The groups of a long panel."),
    click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=VALUE",
        help="Only the rows with this label; repeatable.",
    ),
    click.option("--drop-missing", is_flag=True, help="Close the gaps inside a series."),
    shared.value_option("start", "The first label or period to test, such as 2005Q2."),
    shared.value_option("end", "The last."),
    click.option("--log", is_flag=True, help="Take natural logarithms."),
    shared.value_option("diff", "Then difference so many times."),
    *(shared.value_option(name, help, type=str) for name, help in _READING.items()),
    click.option(
        "--skip-blank-rows", is_flag=True, help="Blank lines in a lone column are no gaps."
    ),
)


def attempt(
    context: contextlib.AbstractContextManager[None],
    function: Callable[..., _Returned],
    *arguments: object,
) -> _Returned | SeriesError:
    """Return what a function returns, or the error that names the file and the column."""
    try:
        with context:
            return function(*arguments)
    except SeriesError as error:
        return error


def _in_any_file(files: list["DataFile"], column: str) -> list["Series"]:
    """Return a column's series in each file that has it. At least one must."""
    chosen = []
    errors = []
    for file in files:
        try:
            chosen += file.choose([column])
        except SeriesError as error:
            errors.append(error)
    if len(errors) == len(files):
        raise errors[0]
    return chosen


def _all_series(
    paths: Sequence[str], fixed: list["Series"], reading: dict[str, Any]
) -> list["Series"]:
    """Return every series of the files but the fixed regressors, with notes on other columns."""
    from cvgen.reading.reader import open_data

    chosen = []
    for path in paths:
        file = open_data(path, **reading)
        places = {series.column.place for series in fixed if series.file.name == file.name}
        taken = [column for column in file.dataset.columns if column.place in places]
        if taken and not file.dataset.numeric_columns:  # it holds only dummies
            continue
        in_file = file.noting_left_out(taken).choose(())
        chosen += [series for series in in_file if series.column not in taken]
    if not chosen:
        raise click.UsageError("--exog takes every column, and leaves none to test")
    return chosen


def _chosen(
    paths: Sequence[str], columns: Sequence[str], reading: dict[str, Any], from_every_file: bool
) -> list["Series"]:
    """Return the series of the named columns, each of which must be in one of the files."""
    from cvgen.reading.reader import open_data

    files = [open_data(path, columns, **reading) for path in paths]
    chosen = [series for column in columns for series in _in_any_file(files, column)]
    if from_every_file:
        used = {series.file for series in chosen}
        for file in files:
            if file not in used:
                file.choose(columns)  # which raises, and says what the file lacks
    return chosen


def _read(chosen: list["Series"], cut: dict[str, Any]) -> list[Observations | SeriesError]:
    """Return each series or its error. A name that two files share gets its file's as well."""
    files_by_name = collections.defaultdict(set)
    for series in chosen:
        files_by_name[series.name].add(series.file)
    outcomes = []
    for series in chosen:
        outcome = attempt(series.naming(), functools.partial(series.observations, **cut))
        if isinstance(outcome, Observations) and len(files_by_name[series.name]) > 1:
            name = ", ".join(filter(None, [outcome.name, Path(series.file.name).stem]))
            outcome = dataclasses.replace(outcome, name=name)
        outcomes.append(outcome)
    return outcomes


class Data(NamedTuple):
    """The chosen columns, each one's series or its error, and what to do with a gap."""

    chosen: list["Series"]
    read: list[Observations | SeriesError]
    missing: str
    exog: list[Observations]

    @property
    def names(self) -> list[str]:
        """What a row calls each series."""
        names = []
        for series, outcome in zip(self.chosen, self.read, strict=True):
            name = outcome.name if isinstance(outcome, Observations) else None
            names.append(name or series.name or str(series.column.place))
        return names

    @property
    def panel(self) -> Panel:
        """The series by name, with any that could not be read."""
        return Panel.of_read(self.names, self.read)

    @property
    def mixture(self) -> Mixture | None:
        """How the chosen series of a file differ, if it is by variable as well as by unit."""
        for file in dict.fromkeys(series.file for series in self.chosen):
            columns = dict.fromkeys(series.column for series in self.chosen if series.file is file)
            mixture = mixture_in(file.dataset, list(columns))
            if mixture:
                return mixture
        return None


def split_off(given: dict[str, Any]) -> dict[str, Any]:
    """Remove from a command's options those that concern the data, and return them."""
    choices = ("files", "column", "exog", "by", "where")
    names = (*choices, *_READING, *_CUTS, "skip_blank_rows", "drop_missing")
    return {key: given.pop(key) for key in names if key in given}


def _conditions(words: Sequence[str]) -> dict[str, list[str]]:
    """Return the labels that --where allows in each column."""
    labels = collections.defaultdict(list)
    for word in words:
        column, equals, label = word.partition("=")
        if not equals or not column.strip():
            raise click.UsageError(f"--where takes COLUMN=VALUE, such as geo=DE, and not {word!r}")
        labels[column.strip()].append(label)
    return dict(labels)


def _regressors(chosen: list["Series"], cut: dict[str, Any]) -> list[Observations]:
    """Return the series of --exog, which are cut to the sample but not transformed."""
    sample = {key: value for key, value in cut.items() if key in ("start", "end")}
    regressors = []
    for outcome in _read(chosen, sample):
        if isinstance(outcome, SeriesError):
            raise outcome
        regressors.append(outcome)
    return regressors


def read_data(options: dict[str, Any]) -> Data:
    """Return the series that the options of `split_off` name."""
    reading = dict(options)
    paths = reading.pop("files", ())
    columns = reading.pop("column", ())
    exog = reading.pop("exog", ())
    cut = {key: reading.pop(key) for key in _CUTS if key in reading}
    reading["missing"] = "drop" if reading.pop("drop_missing", False) else "refuse"
    reading["where"] = _conditions(reading.get("where", ()))
    if reading.get("header", "").isdecimal():
        reading["header"] = int(reading["header"])
    if exog and reading.get("by"):
        raise click.UsageError("--exog cannot go with --by")

    fixed = _chosen(paths, exog, reading, from_every_file=False) if exog else []
    if columns:
        chosen = _chosen(paths, columns, reading, from_every_file=True)
    else:
        chosen = _all_series(paths, fixed, reading)
    regressors = _regressors(fixed, cut)
    return Data(chosen=chosen, read=_read(chosen, cut), missing=reading["missing"], exog=regressors)
