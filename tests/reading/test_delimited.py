"""Text files as people save them: encodings, delimiters, decimal marks and dates."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest

import cvgen
from cvgen.series import read

VALUES = [1204.5, 1198.25, 1310.0, 987.75, 1422.125, 1500.5, 1499.0, 1611.25]
YEARS = list(range(1990, 1998))


def table(row="{year},{value}", heading="year,GDP", number=str, labels=YEARS, end="\n"):
    rows = (
        row.format(year=label, value=number(value))
        for label, value in zip(labels, VALUES, strict=True)
    )
    return end.join([*([heading] if heading else []), *rows, ""])


def continental(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def newest_first(text):
    heading, *rows = text.splitlines(keepends=True)
    return heading + "".join(reversed(rows))


FORMS = {
    "clean": table(),
    "byte-order mark": table().encode("utf-8-sig"),
    "UTF-16 with tabs": table("{year}\t{value}", "year\tGDP", end="\r\n").encode("utf-16"),
    "UTF-16 with no mark": table().encode("utf-16-be"),
    "Windows code page": ("Produit intérieur, en €\n" + table()).encode("cp1252"),
    "old Mac line ends": table(end="\r"),
    "decimal commas": table("{year};{value}", "Jahr;GDP", continental),
    "thousands": table('{year},"{value}"', number="{:,}".format),
    "spaces as thousands": table(
        "{year};{value}", "year;GDP", lambda v: continental(v).replace(".", "\u00a0")
    ),
    "aligned columns": table("{year}   {value:>9}", "year   GDP"),
    "declared separator": "sep=;\n" + table("{year};{value}", "year;GDP"),
    "title and footnote": "National accounts\nBillions, 2017 prices\n\n"
    + table()
    + "\nSource: a survey\n",
    "row of units": table(heading="year,GDP\n,-"),
    "blank rows": table(end="\n\n"),
    "outer gaps": table(heading="year,GDP\n1987,.\n1988,NA\n1989,#N/A") + "1998,\n",
    "newest first": newest_first(table()),
    "row names from R": table('"{year}",{value}', '"GDP"'),
}


@pytest.mark.parametrize("contents", FORMS.values(), ids=FORMS)
def test_a_file_as_people_save_it(saved, contents):
    observed = read(saved(contents), "gdp")
    assert observed.values.tolist() == VALUES
    assert list(observed.labels) == YEARS


@pytest.mark.parametrize(
    "spelling", ["{y}Q{q}", "{y} q{q}", "Q{q} {y}", "{y}-Q{q}", "{y}:{q}", "{y}.{q}"]
)
def test_quarters(saved, spelling):
    labels = [spelling.format(y=1999 + i // 4, q=i % 4 + 1) for i in range(8)]
    observed = read(saved(newest_first(table(heading="date,GDP", labels=labels))))
    assert observed.values.tolist() == VALUES
    assert observed.labels[4] == "2000Q1"


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y", "%Y%m%d", "%Y-%m-%d 00:00:00"],
)
def test_dates(saved, spelling):
    labels = [dt.date(1999 + i // 4, 3 * (i % 4) + 1, 1).strftime(spelling) for i in range(8)]
    observed = read(saved(newest_first(table(heading="DATE,GDP", labels=labels))))
    assert observed.values.tolist() == VALUES
    assert observed.labels[5] == "2000-04-01"


@pytest.mark.parametrize("write", ["to_excel", "to_stata"])
def test_workbooks_and_stata_files(saved, write):
    contents = io.BytesIO()
    getattr(pd.DataFrame({"year": YEARS, "GDP": VALUES, "other": [np.nan, *VALUES[1:]]}), write)(
        contents
    )
    observed = read(saved(contents.getvalue()), "gdp")
    assert observed.values.tolist() == VALUES
    assert list(observed.labels) == YEARS
    assert len(read(saved(contents.getvalue()), "other")) == 7
    with pytest.raises(cvgen.DataError, match="not a readable"):
        read(saved(contents.getvalue()[:300]))


def test_one_column_from_stdin(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(table("{value}", "").encode())))
    assert read("-").values.tolist() == VALUES


@pytest.mark.parametrize(
    ("contents", "flag", "option", "first"),
    [
        ("y\n1,234\n2,345\n1,456\n", "--decimal", {"decimal": ","}, 1.234),
        ("12,5\n17,25\n11,5\n", "--delimiter", {"delimiter": "none"}, 12.5),
        (
            "d,y\n01/02/2020,5\n01/03/2020,7\n01/04/2020,6\n",
            "--date-order",
            {"date_order": "dmy"},
            5,
        ),
        ("y\n1.5\n2.5\n\n1.0\n3.5\n", "--skip-blank-rows", {"skip_blank_rows": True}, 1.5),
        (
            "year,y\n1990,5\n1991,7\n1993,6\n1994,2\n",
            "--drop-missing",
            {"missing": "drop"},
            5,
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(saved, contents, flag, option, first):
    with pytest.raises(cvgen.DataError, match=flag):
        read(saved(contents))
    assert read(saved(contents), **option).values[0] == first


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        (table().replace("987.75", "."), {}, "gap inside it, at 1993"),
        (table().replace("987.75", "98x.75"), {}, "line 5 has '98x.75'"),
        (table().replace("1993", "1992"), {}, "lines 4 and 5 are both dated 1992"),
        (table().replace("1310.0", "1,310.0"), {}, "line 4 has 3 cells"),
        (table().replace("987.75", "-1"), {"log": True}, "log of -1, at 1993"),
        (table(), {"column": "CPI"}, "no column 'CPI'.*'GDP'"),
        (table("{year},{value},{value}", "year,a,b"), {}, "choose a column among 'a', 'b'"),
        ("", {}, "no column of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "not text"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(saved, contents, options, message):
    with pytest.raises(cvgen.DataError, match=message):
        read(saved(contents), **options)
