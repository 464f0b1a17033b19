import json
from collections import Counter
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import cvgen
from cvgen import published
from cvgen.checks.printed import against_print
from cvgen.checks.studies import STUDIES, study_rows
from cvgen.laws.curve import PROBABILITIES
from cvgen.table.hdf5 import open_table, write_table


def altered(path, name, change, keep=lambda values: True):
    """Write one distribution of the shipped table, changed but with valid checksums."""
    section = open_table(None).section(name)
    write_table(
        path,
        [replace(section, cells=[change(cell) for cell in section.cells if keep(cell.values)])],
        "",
    )
    return path


def scaled(cell, factor):
    scale = cell.curve.scale
    return replace(
        cell,
        curve=replace(cell.curve, values=scale.forward(scale.back(cell.curve.values) * factor)),
    )


def test_the_shipped_table_agrees_with_all_published_critical_values(run):
    code, out, _ = run("check --json --junit report.xml")
    report = json.loads(out)
    printed = Counter(row["status"] for row in report["rows"] if row["source"] != "Exact laws")
    assert (code, report["passed"], printed) == (0, True, {"agrees": 402, "misprint": 19})
    assert all("Printed as" in row["note"] for row in report["rows"] if row["status"] == "misprint")
    suite = ElementTree.parse("report.xml").getroot()
    assert (len(suite), suite.get("failures")) == (len(report["rows"]), "0")


@pytest.mark.parametrize(
    ("name", "family", "resimulate"),
    [
        ("kpss", {"trend": "ct"}, False),
        ("drift-r2", {"break_fraction": None}, False),
        ("zivot-andrews", {"model": "B"}, True),
        ("dickey-fuller", {"trend": "c"}, True),
        ("davis-dunsmuir", {"statistic": "lr", "maximizer": "global"}, True),
    ],
)
def test_a_family_shifted_by_one_percent_fails(tmp_path, name, family, resimulate):
    for factor, passes in ((1.0, True), (0.99, False)):
        path = altered(
            tmp_path / f"{factor}.h5",
            name,
            lambda cell, by=factor: scaled(cell, by),
            lambda values: family.items() <= values.items(),
        )
        assert cvgen.check(path, resimulate=resimulate).passed == passes


def test_swapped_models_fail(run, tmp_path):
    def swap(cell):
        return replace(
            cell,
            values={**cell.values, "model": {"A": "C", "B": "B", "C": "A"}[cell.values["model"]]},
        )

    code, out, _ = run(
        "check --junit report.xml --tables", altered(tmp_path / "swapped.h5", "zivot-andrews", swap)
    )
    assert (code, out.count("disagrees: zivot-andrews-inf-t"), out.split()[-1]) == (1, 18, "FAILED")
    assert len(ElementTree.parse("report.xml").findall("*/failure")) == 18


@pytest.mark.parametrize(
    ("name", "tail", "resimulate"),
    [("kpss", PROBABILITIES > 0.998, False), ("zivot-andrews", PROBABILITIES < 0.002, True)],
)
def test_a_damaged_tail_beyond_all_published_values_fails(tmp_path, name, tail, resimulate):
    path = altered(tmp_path / "tail.h5", name, lambda cell: scaled(cell, np.where(tail, 1.05, 1)))
    assert not cvgen.check(path, resimulate=resimulate).passed


def test_a_misprint_is_held_to_its_independent_value():
    figure = next(
        one
        for one in published.figures("drift-break-t")
        if (one.source, one.name) in published.misprints()
    )
    exact = cvgen.critical_value("drift-break-t", 0.1, break_fraction=0.6)
    statuses = [
        against_print(figure, value, 0.0005, 0.01).status
        for value in (exact, exact + 0.005, figure.printed)
    ]
    assert statuses == ["misprint", "disagrees", "disagrees"]


def test_a_check_that_compares_nothing_does_not_pass(run):
    cvgen.generate("dickey-fuller", "mine.h5", nobs=30, trend="c")
    code, out, _ = run("check --tables mine.h5")
    assert (code, "nothing could be compared" in out) == (1, True)
    assert run("check --tables mine.h5 --resimulate")[0] == 0
    assert run("check --tables absent.h5")[0] == 2


@pytest.mark.parametrize("source", STUDIES)
def test_a_sample_of_the_papers_studies(source):
    figures = published.figures(source)
    chosen = [one for one in figures if (source, one.name) in published.misprints()][:4]
    chosen += figures[:: len(figures) // (3 if "zivot" in source else 10)]
    assert [str(row) for row in study_rows(1, False, chosen) if row.status == "disagrees"] == []
