"""Files as agencies and spreadsheets lay them out: the clean series, or a clear refusal."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import cvgen
from cvgen.series import read
from tests.observations.test_dating import DAYS, MONTHS, QUARTERS
from tests.reading.samples import ACROSS, BODY, CLEAN, OTHER, YEARS, Y, lines

# The contents, the column, and words that a note must hold.
LAYOUTS = {
    "a column named n": ("gdp,n\n" + lines("{},{}", Y, OTHER), "gdp", None),
    "a first column named Index": ("Index,gdp\n" + lines("{},{}", OTHER, Y), "gdp", None),
    "a series named Index": ("date,Index\n" + lines("{:%F},{}", QUARTERS, Y), "Index", None),
    "a download date": (
        "realtime_start,date,gdp\n" + lines("2020-06-15,{:%F},{}", MONTHS, Y),
        "gdp",
        None,
    ),
    "a time of update": (
        "LAST UPDATE,geo,TIME_PERIOD,gdp\n"
        + lines("19/07/24 23:00:00,DE,{0.year}-Q{0.quarter},{1}", QUARTERS, Y),
        "gdp",
        None,
    ),
    "year and month": (
        "Year,Month,gdp\n" + lines("{0.year},{0:%B},{1}", MONTHS[::-1], Y[::-1]),
        "gdp",
        "newest",
    ),
    "a year written once": (
        "Year,Quarter,gdp\n"
        + re.sub(r"\d+(,Q[234])", r"\1", lines("{0.year},Q{0.quarter},{1}", QUARTERS, Y)),
        "gdp",
        None,
    ),
    "year, month and day": (
        "day,month,year,gdp\n" + lines("{0.day},{0.month},{0.year},{1}", DAYS[::-1], Y[::-1]),
        "gdp",
        "newest",
    ),
    "date and time": (
        "Date,Time,gdp\n"
        + lines("{0:%F},{0:%H:%M},{1}", pd.date_range("2020", periods=60, freq="h")[::-1], Y[::-1]),
        "gdp",
        "newest",
    ),
    "unknown labels": ("wave,gdp\n" + lines("W{}-b,{}", range(60), Y), "gdp", "not read as dates"),
    "World Bank": (
        '"Data Source","WDI",\n\n"Last Updated Date","2024-01-01",\n\n'
        + f"Country Name,Country Code,{','.join(map(str, YEARS))},\n"
        + f"Aruba,ABW,{'5,' * 60}\nChad,TCD,{ACROSS},\n",
        "Chad",
        "across the top",
    ),
    "Eurostat, newest first": (
        "unit,geo\\time\t"
        + "\t".join(map(str, [2020, *YEARS[::-1]]))
        + "\nPC,DE\t: \t"
        + " p\t".join(map(str, Y[::-1])),
        "PC,DE",
        "across the top",
    ),
    "one row of quarters": (
        ",".join(map(str, QUARTERS.to_period())) + "\n" + ACROSS,
        None,
        "across the top",
    ),
    "pandas' numbered columns": (
        "0,1\n" + lines("{},{}", Y, OTHER),
        "0",
        "headings, not data: line 1",
    ),
    "pandas' lone column": ("0\n" + lines("{}", Y), "0", "headings, not data: line 1"),
    "maturities": ("date,3,12\n" + lines("{:%F},{},{}", MONTHS, OTHER, Y), "12", "line 1"),
    "numbers over an index": (",101,102\n" + lines("{},{},{}", YEARS, OTHER, Y), "102", "line 1"),
    "footnote marks": (
        CLEAN.replace("1960", "1960 (a)")
        .replace("1961", "1961¹")
        .replace("2019", "2019p")
        .replace("2018", "2018*"),
        "gdp",
        None,
    ),
    "codes under the names": (
        "sasdate,gdp,cpi\nTransform:,5,5\n" + lines("{:%F},{},{}", MONTHS, Y, OTHER),
        "gdp",
        "line 2",
    ),
    "tickers under the names": (
        "Price,Close,High\nTicker,XYZ,XYZ\nDate,,\n" + lines("{:%F},{},{}", MONTHS, Y, OTHER),
        "Close",
        None,
    ),
    "names and tickers that both repeat": (
        "Price,Close,Close,High,High\nTicker,A,B,A,B\nDate,,,,\n"
        + lines("{0:%F},{1},{2},{1},{1}", MONTHS, OTHER, Y),
        "Close B",
        None,
    ),
    "a list of facts above": (
        "Title,gdp\nCDID,ABMI\nRelease date,12-05-2020\nNext release,30 June 2020\n"
        + "Important notes,\n"
        + BODY,
        "gdp",
        None,
    ),
    "a list of numbers above": (
        "Latitude,52.1\nLongitude,4.3\nHeight,12\n\n" + CLEAN,
        "gdp",
        "line 1, 2, 3",
    ),
    "a total below": (
        CLEAN + "Total,61234.5\n",
        "gdp",
        "with numbers below the table was left out, from line 62",
    ),
    "stars": (CLEAN + "2020,***\n", "gdp", "1 trailing"),
    "a second table": (
        CLEAN + "\nTable 2\nyear,a,b\n" + lines("{0},{1},{1}", YEARS, OTHER) * 2,
        "gdp",
        "second table",
    ),
    "a second table with later dates": (
        CLEAN + "year,forecast\n2020,1\n2021,5\n2022,3\n",
        "gdp",
        "second table",
    ),
    "a second lone column": (
        "gdp\n" + lines("{}", Y) + "\ncpi\n" + lines("{}", OTHER),
        "gdp",
        "second table",
    ),
    "a heading on each page": (CLEAN.replace("1990,", "year,gdp\n1990,"), "gdp", None),
    "spaces inside quotes": ('"year"," gdp "\n' + lines('"{}"," {} "', YEARS, Y), "gdp", None),
    "UTF-16 with no mark": (("表一\n" + CLEAN).encode("utf-16-be"), "gdp", None),
    "units under the names": (
        ",gdp,m1\nUnit,bn,bn\n" + lines("{},{},{}", YEARS, Y, OTHER),
        "gdp",
        None,
    ),
    "a title in several cells": (
        "Table,Output,Prices\n\nyear,gdp,\n" + lines("{},{},{}", YEARS, Y, OTHER),
        "gdp",
        None,
    ),
    "a title in several cells, and two rows of headings": (
        "Table,Output,Prices\n\nyear,gdp,\n,bn,\n" + lines("{},{},{}", YEARS, Y, OTHER),
        "gdp",
        None,
    ),
    "numbers above years across the top": (
        f"base,100,100,100\nname,{','.join(map(str, YEARS))}\ngdp,{ACROSS}\n",
        "gdp",
        "across the top",
    ),
    "a total beside years across the top": (
        f"name,{','.join(map(str, YEARS))},Total\ngdp,{ACROSS},61234.5\n",
        "gdp",
        "under no date were left out: column 62.",
    ),
    "a footnote under two columns of labels": (
        f"name,unit,{','.join(map(str, YEARS))}\ngdp,bn,{ACROSS}\nSource: a survey\n",
        "gdp",
        "across the top",
    ),
    "a note over two lines": (
        "year,gdp,note\n"
        + BODY.replace("\n1990,", ',"revised,\nsee the annex"\n1990,')
        .replace("\n1", ",\n1")
        .replace("\n2", ",\n2"),
        "gdp",
        None,
    ),
}


@pytest.mark.parametrize(("contents", "column", "note"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(saved, contents, column, note):
    observed = read(saved(contents), column)
    assert observed.values.tolist() == Y
    assert observed.name == column
    if note:
        assert note in " ".join(observed.notes)
    else:
        assert not observed.notes


NOTED = "year,gdp,note\n" + lines("{},{},", YEARS, Y)
REFUSALS = {
    "an unclosed quote": (NOTED.replace(",\n1991", ',"break\n1991'), "line 32 opens a quote"),
    "two stray quotes": (
        NOTED.replace(",\n1991", ',"break\n1991').replace(",\n1995", ',5"\n1995'),
        "line 32 opens a quote",
    ),
    "thousands in a tab file": ("year\tgdp\n1990\t987\n1991\t1.034\n1992\t1.102\n", "--decimal"),
    "a long panel": (
        "id,year,gdp\n" + lines("A,{},{}", YEARS, Y) + lines("B,{},{}", YEARS, Y),
        "both dated 1960.*--by",
    ),
    "a panel under another name": ("when,gdp\n" + BODY * 2, "both dated 1960"),
    "an empty series": ("year,gdp\n" + lines("{},", YEARS), "no column of numbers but the dates"),
    "a heading that may be data": (
        "0\n" + lines("{}", np.diff(Y).round(2)),
        "--header 1 or --header none",
    ),
    "two orders": (
        "a,b,gdp\n" + lines("{:%F},{:%F},{}", MONTHS, np.roll(DAYS.date, 9), Y),
        "different orders",
    ),
    "a word amid a lone column": (
        "gdp\n" + lines("{}", [*Y[:9], "oops", *Y[9:]]),
        "line 11 has 'oops'",
    ),
    "a word amid the dates": (CLEAN.replace("1990,", "oops,"), "line 32 has 'oops'"),
    "a comma and no heading": ("7,5\n3,1\n9,2\n", "such as '7,5' may be one number or several"),
    "uneven years under a padded title": (
        f",,Output\nname,1950,{','.join(map(str, YEARS[1:]))}\ngdp,{ACROSS}\n",
        "'gdp'.*no row between 1950 and 1961",
    ),
    "holidays": (CLEAN.replace(str(Y[12]), "."), "--drop-missing"),
    "ten million rows": (b"1\n" * 10**7, "more than 1,100,000 rows"),
}


@pytest.mark.parametrize(("contents", "message"), REFUSALS.values(), ids=REFUSALS)
def test_refusals(saved, contents, message):
    with pytest.raises(cvgen.DataError, match=message):
        read(saved(contents))


@pytest.mark.parametrize(
    ("contents", "column", "values"),
    [
        ("a,b\n3,7\n" + lines("{},{}", Y, np.divide(Y, 7)), 1, [3, *Y]),
        ("gdp\n5\n" + lines("{}", Y), 1, [5, *Y]),
        ("0,1\n" + lines("{},{}", range(1, 61), [2, 0, 3] * 20), 2, [1, *[2, 0, 3] * 20]),
        ("1000\n" + lines("{}", Y), 1, [1000, *Y]),
        ("1000,990\n" + lines("{},{}", np.round(Y), np.round(Y)), 1, [1000, *np.round(Y)]),
        ("a,b,c\n1,5,2\n7,3,8\n1990,1991,1992\n4,9,6\n", 1, [1, 7, 1990, 4]),
    ],
)
def test_a_row_of_whole_numbers_amid_data_is_data(saved, contents, column, values):
    observed = read(saved(contents), column)
    assert observed.values.tolist() == values


@pytest.mark.parametrize(("lists", "rows"), [(1, 7), (1, 60), (2, 20)])
def test_settings_above_a_table_at_least_twice_as_long_are_passed_over(saved, lists, rows):
    settings = "Latitude,52.1\nLongitude,4.3\nHeight,12\n\n"
    if lists == 2:
        settings += lines("Sensor {},{}", "ABCDEF", OTHER[:6]) + "\n"
    observed = read(saved(settings + "year,gdp\n" + lines("{},{}", YEARS[:rows], Y[:rows])))
    assert observed.values.tolist() == Y[:rows]


def test_a_file_is_turned_on_its_side_only_if_no_option_has_placed_its_rows(saved):
    path = saved("a,1990,1991,1992\nb,4,9,2\nc,8,1,7\n")
    assert read(path, 2, header="none").values.tolist() == [1990, 4, 8]


def test_header_says_whether_a_first_row_of_numbers_is_data(saved):
    contents, _ = REFUSALS["a heading that may be data"]
    assert len(read(saved(contents), header=1)) == 59
    assert len(read(saved(contents), header="none")) == 60


def test_drop_missing_closes_a_holiday(saved, run):
    days = pd.bdate_range("2020", periods=61)
    path = saved("date,gdp\n" + lines("{:%F},{}", days, [*Y[:12], ".", *Y[12:]]))
    result = json.loads(run("test kpss --drop-missing --json", path)[1])
    assert result["statistic"] == cvgen.series.kpss(Y).statistic
    assert result["frequency"] == "business daily"


def test_by_splits_a_long_panel(saved, run):
    path = saved("id,year,gdp\n" + lines("A,{0},{1}\nB,{0},{2}", YEARS[::-1], Y[::-1], OTHER[::-1]))
    values = {name: group.values.tolist() for name, group in read(path, by="id").items()}
    assert values == {"A": Y, "B": OTHER}
    results = json.loads(run("test kpss --by id --json", path)[1])
    assert [result["series"] for result in results] == ["gdp, A", "gdp, B"]


@pytest.mark.parametrize(
    "codes",
    [["T", "MAR", "F"], ["gen9", "gen10", "gen11"], ["38259P508", "594918104", "459200101"]],
    ids=["a ticker like a heading", "names like months", "mostly numbers"],
)
@pytest.mark.parametrize("step", [1, -1])
def test_no_unit_of_a_long_file_is_taken_for_a_heading_or_a_footnote(saved, codes, step):
    body = "".join(lines(code + ",{},{}", YEARS, Y) for code in codes[::step])
    groups = read(saved("name,year,gdp\n" + body), by="name")
    assert {code: group.values.tolist() for code, group in groups.items()} == dict.fromkeys(
        codes, Y
    )


@pytest.mark.parametrize("names", ["104,108,date", "K200,DEC,when", "s100,s101,date"])
def test_headings_that_start_as_data_would_are_headings(saved, names):
    path = saved(f"{names}\n" + lines("{},{},{:%F}", Y, OTHER, MONTHS))
    assert read(path, names.split(",")[0]).values.tolist() == Y


def test_a_first_row_of_numbers_and_words_may_be_either(saved):
    path = saved("1801,AAPL\n" + lines("{},{}", Y, OTHER))
    with pytest.raises(cvgen.DataError, match="--header 1 or --header none"):
        read(path, 1)
    assert read(path, 1, header=1).values.tolist() == Y


def test_rows_whose_names_only_later_look_like_dates_are_all_read(saved):
    names = [f"k{number}" for number in range(90, 150)]  # k100 could be a first quarter
    path = saved("name,gdp,other\n" + lines("{},{},{}", names, Y, OTHER))
    assert read(path, "gdp").values.tolist() == Y
