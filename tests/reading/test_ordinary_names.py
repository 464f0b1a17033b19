"""Tables with ordinary names, in each layout, as frames and files.

Each must be read rightly, or be refused with an option that then reads it rightly.
"""

import re
import string
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from cvgen import DataError
from cvgen.reading.reader import open_data

PREFIXES = [
    *string.ascii_letters,
    *("", "", "", "", "x", "X", "y", "Y", "s", "S", "q", "Q", "h", "H", "t", "T", "M", "W"),
    *("var", "series_", "firm ", "store-", "id", "Q1_", "T2_", "S1.", "m2_", "gdp_", "class of "),
    *("set", "gen", "out", "mar", "dec", "sep_", "set ", "Col", "wave ", "year", "No. "),
]
FIRST_NUMBERS = [0, 1, 1, 10, 80, 95, 100, 101, 195, 990, 1001, 1500, 1980, 2001, 10001, 200101]
WORDS = ["MAR", "DEC", "T", "K", "Q", "A", "AAPL", "BRK.B", "3M", "7203.T", "US10Y", "M2", "SP500"]
WORDS += [
    "CAC40",
    "N225",
    "DGS10",
    "S500",
    "H100",
    "K200",
    "Q400",
    "June",
    "May",
    "FY",
    "000001.SZ",
]
WORDS += ["GDP (2015 prices)", "CPI 2010=100", "born 1990", "nineteen ninety", "2030 target"]
CALENDARS = {
    "years": lambda count: list(range(1975, 1975 + count)),
    "quarters": lambda count: list(pd.period_range("1998Q3", periods=count, freq="Q").astype(str)),
    "months": lambda count: list(pd.period_range("2004-01", periods=count, freq="M").astype(str)),
    "days": lambda count: list(pd.bdate_range("2020-01-20", periods=count).strftime("%F")),
}
LAYOUTS = ["dated", "undated", "counted", "wide", "wide with stems", "long", "long, two labels"]


class Drawn(NamedTuple):
    """A frame, and the options that would say how it is laid out."""

    frame: pd.DataFrame
    truth: dict


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def drawn_names(rng, count):
    """Return a prefix with a run of numbers, or tickers and phrases, or numeric codes."""
    kind = pick(rng, ["run", "run", "run", "words", "codes"])
    if kind == "words" and count <= len(WORDS):
        return rng.choice(WORDS, count, replace=False).tolist()
    if kind == "codes":
        lowest = pick(rng, [100, 1300, 1900, 10_000, 600_000])
        return list(map(str, np.sort(rng.choice(3 * count + 200, count, replace=False)) + lowest))
    first = pick(rng, FIRST_NUMBERS)
    step = pick(rng, [1, 1, 1, 1, 5, 10])
    prefix = pick(rng, PREFIXES)
    width = pick(rng, [1, 1, 3])
    return [f"{prefix}{number:0{width}}" for number in range(first, first + step * count, step)]


def are_plainly_dates(names):
    """Tell whether names are consecutive years, as those of a wide table with no labels are."""
    if not all(name.isdecimal() for name in names):
        return False
    numbers = np.array(names, int)
    return numbers[0] >= 1750 and numbers[-1] <= 2100 and np.mean(np.diff(numbers) == 1) >= 0.9


def upright(rng, values, names, dates, layout):
    frame = pd.DataFrame(values.T, columns=names)
    if layout == "counted":
        frame.insert(0, pick(rng, ["t", "obs", "period"]), np.arange(1, len(frame) + 1))
    if layout == "dated" or (layout == "undated" and are_plainly_dates(names)):
        place = pick(rng, [0, 0, len(names)])
        frame.insert(place, pick(rng, ["date", "when"]), dates)
        frame = frame[:: pick(rng, [1, -1])].reset_index(drop=True)
    return Drawn(frame, {"series_in": "columns", "header": 1})


def wide(rng, values, names, dates, layout):
    if layout == "wide with stems":
        form = pick(rng, ["gdp_{}", "X{}", "y{}", "sales {}", "{} output", "m2.{}", "Year {}"])
        dates = list(map(form.format, dates))
    frame = pd.DataFrame(values, columns=dates).iloc[:, :: pick(rng, [1, -1])]
    frame.insert(0, pick(rng, ["name", "country", "code", "plant"]), names)
    return Drawn(frame, {"series_in": "rows", "header": 1})


def long(rng, values, names, dates, layout):
    by = [pick(rng, ["firm", "plant", "name", "k"])]
    labels = {by[0]: np.repeat(names, len(dates))}
    if layout == "long, two labels" and len(names) % 2 == 0:
        by.append("what")
        labels[by[0]] = np.repeat(names[: len(names) // 2], 2 * len(dates))
        labels["what"] = np.tile(np.repeat(["rent", "price"], len(dates)), len(names) // 2)
    heading = pick(rng, ["year" if isinstance(dates[0], int) else "date", "when"])
    frame = pd.DataFrame({**labels, heading: dates * len(names)})
    if rng.random() < 0.5:
        frame = frame.iloc[:, ::-1]
    frame = frame.assign(value=values.ravel())
    if rng.random() < 0.5:
        frame = frame.sort_values(heading, kind="stable", ignore_index=True)
    return Drawn(frame, {"by": by})


def held(rng, frame, path):
    """Return the frame, the frame that pandas reads from its CSV, or a file."""
    holder = pick(rng, ["frame", "frame", "read again", "csv", "csv", "csv", "parquet"])
    if holder == "frame":
        return frame
    if holder == "parquet":
        frame.rename(columns=str).to_parquet(path)
        return path
    if holder == "read again":
        frame.to_csv(path, index=False)
        return pd.read_csv(path)
    separator = pick(rng, ",;\t")
    frame.to_csv(path, sep=separator, decimal="," if separator == ";" else ".", index=False)
    return path


def is_named(message, name, value):
    """Tell whether a refusal names an option with this value, as a flag or as a keyword."""
    flag = rf"--{name.replace('_', '-')} {value}\b"
    keyword = rf"\b{name}=[^)]*{value!r}"
    return bool(re.search(f"{flag}|{keyword}", message))


def with_advice(options, message, truth):
    """Return the options, with those of the true ones that a refusal names."""
    advised = dict(options)
    for name, value in truth.items():
        if name == "by":
            known = options.get("by", [])
            advised["by"] = [by for by in value if by in known or is_named(message, "by", by)]
        elif is_named(message, name, value):
            advised[name] = value
    return {name: value for name, value in advised.items() if value}


def all_series(data, options):
    return [series.observations().values for series in open_data(data, **options).choose(())]


def outcome(seed, path):
    """Return "read", "settled" by the options that refusals named, or what went wrong."""
    rng = np.random.default_rng(seed)
    count = pick(rng, [3, 4, 4, 10, 12, 12, 24, 60, 210])
    nobs = pick(rng, [8, 12, 25])
    values = (50 + rng.standard_normal((count, nobs)).cumsum(axis=1)).round(4)
    names = drawn_names(rng, count)
    dates = pick(rng, list(CALENDARS.values()))(nobs)
    layout = pick(rng, LAYOUTS)
    build = {"wide": wide, "long": long}.get(layout[:4], upright)
    frame, truth = build(rng, values, names, dates, layout)
    data = held(rng, frame, path)
    case = f"seed {seed}, {layout}, {type(data).__name__}, {names[:3]}, {list(frame)[:3]}"

    options = {}
    while True:
        try:
            observed = all_series(data, options)
            break
        except DataError as refusal:
            advised = with_advice(options, str(refusal), truth)
            if advised == options:
                return f"{case}: refused with no option that helps: {str(refusal)[-200:]}"
            options = advised
    if sorted(map(tuple, observed)) != sorted(map(tuple, values)):
        return f"{case}: misread"
    return "settled" if options else "read"


@pytest.mark.parametrize(
    "seeds",
    [range(200), pytest.param(range(200, 5000), marks=pytest.mark.slow)],
    ids=["200", "5000"],
)
def test_each_table_is_read_rightly_or_refused_with_the_option_that_reads_it(seeds, tmp_path):
    outcomes = Counter(outcome(seed, tmp_path / "data") for seed in seeds)
    assert outcomes.keys() == {"read", "settled"}
    # Three layouts in seven need an option by design. Few of the others should.
    assert outcomes["read"] > len(seeds) / 2
