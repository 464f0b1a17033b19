"""A format that is not read is named."""

import pytest

from cvgen import DataError, series
from tests.reading.test_reader import MONTHLY


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b'<?xml version="1.0"?>\n<!DOCTYPE gretldata SYSTEM "gretldata.dtd">', "gretl"),
        (b'<?xml version="1.0"?><data>', "XML"),
        (b"\n<!DOCTYPE html><table>", "HTML"),
        (b'[{"date": 2005, "a": 1}', "JSON"),
        (b"ARROW1\0\0", "Feather"),
        (b"$FL2@(#) IBM", "SPSS"),
        (b"X\n\0\0\0\x03", "R data"),
    ],
)
def test_a_format_that_is_not_read_is_named(start, name, tmp_path):
    (tmp_path / "data").write_bytes(start + MONTHLY.encode())
    with pytest.raises(DataError, match=f"{name}.* export the data as CSV"):
        series.read(tmp_path / "data")
