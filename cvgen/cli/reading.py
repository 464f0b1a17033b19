"""Reading a command's data, so that what it prints and saves treats the user's names rightly."""

from typing import Any

from cvgen.cli.data_options import Data, read_data
from cvgen.cli.hints import keep_as_written


def read_named(options: dict[str, Any]) -> Data:
    """Do as `read_data`, and keep the series' names as they are written in every message."""
    data = read_data(options)
    keep_as_written(data.names)
    keep_as_written(series.name for series in data.chosen if series.name)
    return data
