"""What the commands on data share: the options that choose and read the series of files."""

import collections
import contextlib
import dataclasses
import functools
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from cvgen.cli import options as shared
from cvgen.errors import SeriesError
from cvgen.observations.panel import Panel

if TYPE_CHECKING:
    from cvgen.reading.reader import Series

_CUTS = ("log", "diff", "start", "end")
_READING = {
    "index": "The column of dates, or none.",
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
    context: contextlib.AbstractContextManager[None], function: Any, *arguments: Any
) -> Any:
    """Return what a function does, or the error that names the file and the column."""
    try:
        with context:
            return function(*arguments)
    except SeriesError as error:
        return error


def _chosen(
    files: tuple[str, ...],
    columns: tuple[str, ...],
    options: dict[str, Any],
    needs_all: bool = True,
) -> list["Series"]:
    """Return the series of the named columns, each of which must be in one of the files."""
    from cvgen.reading.reader import open_data

    opened = [open_data(file, columns, **options) for file in files]
    if len(opened) == 1 or not columns:
        return [one for data in opened for one in data.choose(columns)]
    chosen = []
    for name in columns:
        found = [attempt(contextlib.nullcontext(), data.choose, [name]) for data in opened]
        if all(isinstance(one, Exception) for one in found):
            raise found[0]
        chosen += [one for held in found if isinstance(held, list) for one in held]
    for data in (one for one in opened if all(one is not series.file for series in chosen)):
        if needs_all:
            data.choose(columns)  # which says what the file lacks
    return chosen


def _read(chosen: list["Series"], cut: dict[str, Any]) -> list[Any]:
    """Return each series or its error. A name that two files share gets its file's as well."""
    read = [attempt(one.naming(), functools.partial(one.observations, **cut)) for one in chosen]
    files = collections.Counter(name for name, _ in {(one.name, one.file) for one in chosen})
    for place, one in enumerate(chosen):
        if files[one.name] > 1 and not isinstance(read[place], Exception):
            name = ", ".join(filter(None, [read[place].name, Path(one.file.name).stem]))
            read[place] = dataclasses.replace(read[place], name=name)
    return read


class Data(NamedTuple):
    """The chosen columns, each one's series or its error, and what to do with a gap."""

    chosen: list["Series"]
    read: list[Any]
    missing: str
    exog: list[Any]

    @property
    def names(self) -> list[str]:
        """What a row calls each series."""
        pairs = zip(self.chosen, self.read, strict=True)
        return [
            getattr(held, "name", None) or one.name or str(one.column.place) for one, held in pairs
        ]

    @property
    def panel(self) -> Panel:
        """The series by name, with any that could not be read."""
        return Panel.of_read(self.names, self.read)


def split_off(given: dict[str, Any]) -> dict[str, Any]:
    """Remove from a command's options those that concern the data, and return them."""
    names = (*_READING, *_CUTS, "by", "skip_blank_rows", "files", "column", "drop_missing", "exog")
    return {key: given.pop(key) for key in names if key in given}


def read_data(options: dict[str, Any]) -> Data:
    """Return the series that `split_off` names. Those of --exog are cut, but not transformed."""
    reading: dict[str, Any] = dict(
        options, missing="drop" if options.get("drop_missing") else "refuse"
    )
    files, columns, exog, _ = (
        reading.pop(key, ()) for key in ("files", "column", "exog", "drop_missing")
    )
    cut = {key: reading.pop(key) for key in _CUTS if key in reading}
    if reading.get("header", "").isdecimal():
        reading["header"] = int(reading["header"])
    if exog and reading.get("by"):
        raise click.UsageError("--exog cannot go with --by")
    chosen, fixed = (
        _chosen(files, columns, reading),
        _chosen(files, exog, reading, False) if exog else [],
    )
    taken = {(one.file.name, one.column.place) for one in fixed}
    chosen = [one for one in chosen if columns or (one.file.name, one.column.place) not in taken]
    if not chosen:
        raise click.UsageError("--exog takes every column, and leaves none to test")
    regressors = _read(fixed, {key: cut[key] for key in cut.keys() & {"start", "end"}})
    for error in (one for one in regressors if isinstance(one, Exception)):
        raise error
    return Data(chosen, _read(chosen, cut), reading["missing"], regressors)
