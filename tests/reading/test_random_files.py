"""One series, saved in random layouts, spellings and encodings."""

import csv
import gzip
import io
import re

from hypothesis import given, settings
from hypothesis import strategies as st

import cvgen
from cvgen.series import read
from tests.observations.test_dating import CASES, spelled
from tests.reading.samples import OTHER, Y

NUMBER_STYLES = [
    str,
    "{:,.2f}".format,
    "{:.6e}".format,
    "${:,.2f}".format,
    lambda value: str(value).replace(".", ","),
    lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda value: f"{value:,.2f}".replace(",", "\u00a0"),
]


@st.composite
def written(draw):
    """Draw the series in some layout, date spelling, order and number style."""
    style = draw(st.sampled_from(NUMBER_STYLES))
    dates = spelled(*draw(st.sampled_from(CASES)))
    columns = [
        [draw(st.sampled_from(["date", "when", "", "Period", "Index"])), *dates],
        ["gdp", *map(style, Y)],
    ]
    extras = [["n", *OTHER], ["downloaded", *["2024-05-06"] * 60], ["unit", *["EUR"] * 60]]
    extras = draw(st.lists(st.sampled_from(extras), max_size=2, unique_by=str))
    across = draw(st.integers(0, 4)) == 0
    columns = [*columns, *extras] if across else draw(st.permutations([*columns, *extras]))
    heading, *rows = zip(*columns, strict=True)
    rows = [heading, *draw(st.sampled_from([rows, rows[::-1]]) | st.permutations(rows))]
    rows = list(zip(*rows, strict=True)) if across else rows
    above = draw(
        st.sampled_from([[], [["National accounts"], []], [["Table 3: output, 2017 prices"]]])
    )
    below = draw(st.sampled_from([[], [[], ["Source: a survey"]], [["* provisional"]]]))
    text = io.StringIO()
    csv.writer(text, delimiter=draw(st.sampled_from(",;\t|"))).writerows([*above, *rows, *below])
    contents = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return draw(st.sampled_from([bytes, gzip.compress]))(contents)


def test_one_series_in_random_forms_is_read_or_refused_with_the_cause(tmp_path):
    refused = []

    @settings(max_examples=400)
    @given(written())
    def check(contents):
        (tmp_path / "data").write_bytes(contents)
        try:
            assert read(tmp_path / "data", "gdp").values.tolist() == Y
        except cvgen.DataError as error:
            refused.append(str(error))

    check()
    assert [error for error in refused if not re.search(r"--[a-z]+|line \d", error)] == []
    assert len(refused) < 20  # refusing everything would also never be wrong
