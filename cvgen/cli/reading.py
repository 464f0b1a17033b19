"""Reading a command's data, so that what it prints and saves treats the user's names rightly."""

from pathlib import Path
from typing import Any

from cvgen.cli.data_options import Data, read_data
from cvgen.cli.hints import keep_as_written
from cvgen.errors import SeriesError
from cvgen.observations.panel import Panel


def read_named(options: dict[str, Any]) -> Data:
    """Do as `read_data`, and keep the series' names as they are written in every message."""
    data = read_data(options)
    keep_as_written(data.names)
    keep_as_written(series.name for series in data.chosen if series.name)
    return data


def without_folders(error: SeriesError, data: Data) -> SeriesError:
    """Return an error that calls the data's files by their names alone.

    An error becomes a note or a cell of a table. Tables are passed on to others, who have no use
    for the author's folders and should not see them.
    """
    message = str(error)
    paths = {series.file.name for series in data.chosen}
    for path in sorted(paths, key=len, reverse=True):  # one path may be the end of another
        message = message.replace(path, Path(path).name)
    return type(error)(message)


def panel_for_tables(data: Data) -> Panel:
    """Return the series by name, with the errors of those that were not read `without_folders`."""
    read = [
        without_folders(series, data) if isinstance(series, SeriesError) else series
        for series in data.read
    ]
    return data._replace(read=read).panel
