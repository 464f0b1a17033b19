import dataclasses
import json
import math
from xml.etree import ElementTree

import pytest

from cvgen.checks.report import VARIANTS, Coverage, Report, Row, compared


def test_a_report_cannot_be_changed():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Report(()).rows = ()


def report_of(*statuses):
    return Report(tuple(Row("source", f"value {i}", status) for i, status in enumerate(statuses)))


@pytest.mark.parametrize(
    ("computed", "status"),
    [
        (3.5, "agrees"),
        (2.5, "agrees"),
        (3.51, "disagrees"),
        (2.49, "disagrees"),
        (math.nan, "disagrees"),
    ],
)
def test_two_numbers_agree_up_to_the_tolerance(computed, status):
    assert compared("source", "value", 3.0, computed, 0.5).status == status


def test_a_row_shows_its_numbers_and_its_note_or_else_its_source():
    row = compared("Table 1", "x", 3.0, 3.25, 0.5)
    assert str(row) == "agrees: x: computed 3.25, expected 3 +- 0.5. (Table 1)"
    assert str(Row("Table 1", "x", "disagrees", note="Why.")) == "disagrees: x: Why."


@pytest.mark.parametrize(
    ("statuses", "verdict"),
    [
        (["agrees", "not covered"], "PASSED"),
        (["misprint"], "PASSED"),
        (["agrees", "disagrees"], "FAILED"),
        (["not covered"], "FAILED: nothing could be compared; --resimulate checks any table"),
        ([], "FAILED: nothing could be compared; --resimulate checks any table"),
    ],
)
def test_every_form_of_a_report_gives_the_same_verdict(statuses, verdict):
    report = report_of(*statuses)
    passed = verdict == "PASSED"
    assert report.passed is passed
    assert bool(report) is passed
    assert str(report).splitlines()[-1] == verdict
    assert json.loads(report.to_json())["passed"] is passed
    assert ElementTree.fromstring(report.to_junit()).get("failures") == ("0" if passed else "1")


def test_a_summary_counts_rows_by_source_and_cells_by_distribution():
    report = dataclasses.replace(
        report_of("agrees", "agrees", "misprint", "not covered"),
        coverage={"kpss": Coverage(cells=10, independent=5, neighbours_only=3)},
    )
    lines = [line.split() for line in report.summary().splitlines()]
    assert lines[1] == ["source", "2", "1", "0", "1"]
    assert lines[4:] == [["kpss", "10", "5", "3", "2"], ["PASSED"]]


def test_a_summary_gives_the_largest_error_that_a_distributions_variants_could_hide():
    least_errors = {"kpss(a)": 0.029, "kpss(b)": 0.05, "kpss-unit-root(a)": 0.2}
    report = Report((), {"kpss": Coverage(1, 1, 0)}, least_errors)
    assert report.summary().splitlines()[3].split()[-2:] == ["2", "5.0%"]


def test_wrong_variants_are_listed_first_and_then_cells_by_their_excess():
    rows = (
        compared("cells", "twice", 100.0, 120.0, 10.0),
        compared("cells", "agreeing", 0.0, 0.0, 1.0),
        compared(VARIANTS, "variant", 1.0, 2.1, 1.0),
        compared("cells", "thrice", 1.0, 0.7, 0.1),
    )
    listed = [line.split(": ")[1] for line in Report(rows).summary().splitlines()[-4:-1]]
    assert listed == ["variant", "thrice", "twice"]


@pytest.mark.parametrize(
    "row",
    [
        Row("cells", "first", "disagrees"),
        compared("cells", "first", 1, 2, 0),
        compared("cells", "first", 1, math.nan, 1),
    ],
)
def test_a_disagreement_with_no_measure_comes_before_any_other_cell(row):
    summary = Report((row, compared("cells", "second", 0, 1e9, 1))).summary()
    assert summary.index("first") < summary.index("second")


@pytest.mark.parametrize(("count", "last"), [(20, "disagrees: "), (21, "... and 1 more")])
def test_a_summary_lists_twenty_disagreements(count, last):
    summary = report_of(*["disagrees"] * count).summary()
    assert summary.count("disagrees: ") == 20
    assert summary.splitlines()[-2].startswith(last)


def test_detail_lists_every_row():
    assert report_of(*["agrees"] * 25).summary(detail=True).count("agrees: ") == 25


def test_json_has_the_counts_and_the_rows():
    report = Report((compared("s", "v", 1, 2, 3),), {"kpss": Coverage(3, 1, 0)}, {"kpss()": 0.03})
    document = json.loads(report.to_json())
    assert document["counts"] == {"s": {"agrees": 1}}
    assert document["coverage"]["kpss"]["unchecked"] == 2
    assert document["least_errors"] == {"kpss()": 0.03}
    assert document["rows"][0]["computed"] == 2


def test_junit_has_a_case_for_each_row():
    report = report_of("agrees", "misprint", "disagrees", "not covered", "not covered")
    assert report.to_junit().startswith(b"<?xml")
    suite = ElementTree.fromstring(report.to_junit())
    children = [[child.tag for child in case] for case in suite]
    assert children == [[], ["system-out"], ["failure"], ["skipped"], ["skipped"]]
    assert suite.get("tests") == "5"
    assert suite.get("skipped") == "2"


def test_equal_reports_are_one_member_of_a_set():
    def report():
        return Report((compared("s", "v", 1, 2, 3),), {"kpss": Coverage(3, 1, 0)}, {"kpss()": 0.03})

    assert len({report(), report()}) == 1


def test_a_coverage_cannot_be_changed():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Coverage(3, 1, 0).independent = 3
