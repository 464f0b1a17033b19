import gc
import json
import re
from collections import Counter
from dataclasses import replace
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import pytest

import cvgen
from cvgen.catalogue.entry import describe
from cvgen.checks import check as checking
from cvgen.checks.report import Coverage, Row
from cvgen.checks.witnesses import Witness, variant_name
from cvgen.distributions import CATALOGUE
from cvgen.laws.curve import PROBABILITIES
from cvgen.table import hdf5
from cvgen.table.hdf5 import open_table
from tests.checks import altered, scaled


def test_the_shipped_table_passes_and_says_what_each_cell_was_held_to(run):
    code, out, _ = run("check --json --junit report.xml")
    report = json.loads(out)
    printed = Counter(
        row["status"] for row in report["rows"] if re.search(r"\(\d{4}\)", row["source"])
    )
    assert code == 0
    assert report["passed"] is True
    assert printed == {"agrees": 3412, "misprint": 218}
    assert all("Printed as" in row["note"] for row in report["rows"] if row["status"] == "misprint")
    for name, counts in report["coverage"].items():
        section = open_table(None).section(name)
        exact = sum(section.entry.exact_law(cell.values) is not None for cell in section.cells[::9])
        assert counts["cells"] == len(section.cells)
        assert (
            counts["independent"] + counts["neighbours_only"] + counts["unchecked"]
            == counts["cells"]
        )
        assert counts["independent"] >= exact
    assert report["coverage"]["kpss"]["independent"] == 36
    assert report["coverage"]["drift-r2-sup"]["independent"] == 1
    variants = {
        variant_name(CATALOGUE[name], cell.values)
        for name in CATALOGUE
        for cell in open_table(None).section(name).cells
    }
    assert report["least_errors"].keys() == variants
    assert max(report["least_errors"].values()) < 0.03
    suite = ElementTree.parse("report.xml").getroot()
    assert len(suite) == len(report["rows"])
    assert suite.get("failures") == "0"
    assert suite.get("errors") == "0"


def random_part(kind, section, rng):
    """Return the parameters that a random part of a distribution shares."""
    values = section.cells[rng.integers(len(section.cells))].values
    axis = section.entry.axis
    names = {
        "cell": list(values),
        "size": ["nobs"],
        "trim": [axis.parameter] if axis else list(values),
        "variant": [name for name in values if name not in ("nobs", axis and axis.parameter)],
        "distribution": [],
    }
    return values, {name: values[name] for name in names[kind] if name in values}


@pytest.mark.parametrize("kind", ["cell", "size", "trim", "variant", "distribution"])
@pytest.mark.parametrize("name", CATALOGUE)
def test_damage_of_one_percent_fails_and_is_named(tmp_path, name, kind):
    rng = np.random.default_rng(list(f"{name}{kind}".encode()))
    section = open_table(None).section(name)
    values, place = random_part(kind, section, rng)
    factor = rng.choice([0.99, 1.01])
    if section.entry.scale(values).bounds == 2:  # R-squared stays below 1
        factor = 0.99

    def hit(cell):
        return place.items() <= cell.values.items()

    def kept(other):  # a part of the table is enough, and quicker
        related = section.entry.surface_of(other) == section.entry.surface_of(values)
        return related and (
            not section.entry.exact_law(other) or other.get("nobs") == values.get("nobs")
        )

    path = altered(
        tmp_path / "t.h5", name, lambda cell: scaled(cell, factor) if hit(cell) else cell, kept
    )
    report = cvgen.check(path)
    named = {row.value.partition(")")[0] + ")" for row in report if row.status == "disagrees"}
    damaged = {
        describe(name, cell.values) for cell in open_table(path).section(name).cells if hit(cell)
    }
    assert not report.passed
    assert named >= damaged
    assert any(cell_name in report.summary() for cell_name in damaged)


@pytest.mark.parametrize("factor", [1.01, 2])
@pytest.mark.parametrize(
    ("name", "variant", "place"),
    [
        ("zivot-andrews", {"model": "A"}, {"nobs": 100}),
        ("zivot-andrews", {"model": "C"}, {"nobs": 300, "trim": 0.157}),
        ("perron", {"model": "B"}, {"break_fraction": 0.5}),
        ("drift-break-t-sup", {}, {"nobs": 70}),
        ("dickey-fuller", {"trend": "ct"}, {}),
        ("kpss", {}, {"nobs": 100}),
    ],
)
def test_damage_to_the_shipped_table_itself_fails(
    tmp_path, monkeypatch, name, variant, place, factor
):
    def change(cell):  # and its errors plead for it
        wide = replace(cell, curve=replace(cell.curve, errors=cell.curve.errors * 1.2))
        return scaled(wide, factor) if place.items() <= cell.values.items() else cell

    path = altered(
        tmp_path / "t.h5", name, change, lambda values: variant.items() <= values.items()
    )
    monkeypatch.setattr(hdf5, "SHIPPED", path)
    worst = re.search(f"disagrees: {name}.*", cvgen.check().summary())[0]
    assert all(f"{key}={value}" in worst for key, value in place.items())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda curve: {"errors": 100 * curve.errors}, "standard errors do not fit"),
        (
            lambda curve: {"values": np.where(PROBABILITIES == 0.05, np.nan, curve.values)},
            "missing",
        ),
        (lambda curve: {"replications": 2000}, "other replications"),
        (
            lambda curve: {"values": curve.values * np.where(PROBABILITIES < 0.002, 1.05, 1)},
            "cdf=0.0",
        ),
        (lambda curve: {"atom": 0.01}, "mass at 0"),
    ],
)
def test_a_cell_cannot_excuse_itself(tmp_path, change, message):
    def changed(cell):
        return replace(cell, curve=replace(cell.curve, **change(cell.curve)))

    def kept(values):
        return values["nobs"] == 20 and "lags" not in values

    path = altered(tmp_path / "t.h5", "dickey-fuller", changed, kept)
    assert re.search(
        f"disagrees: dickey-fuller.*{message}.*FAILED", cvgen.check(path).summary(), re.S
    )


def test_swapped_models_fail(run, tmp_path):
    def swap(cell):
        model = {"A": "C", "B": "B", "C": "A"}[cell.values["model"]]
        return replace(cell, values={**cell.values, "model": model})

    path = altered(tmp_path / "swapped.h5", "zivot-andrews", swap)
    code, out, _ = run("check --detail --junit report.xml --tables", path)
    assert code == 1
    assert out.count("disagrees: zivot-andrews-inf-t") == 18
    assert out.split()[-1] == "FAILED"
    assert len(ElementTree.parse("report.xml").findall("*/failure")) == out.count("disagrees:")


@pytest.mark.parametrize(
    ("preset", "seed"),
    [
        ("papers", 1),
        *(pytest.param("quick", seed, marks=pytest.mark.slow) for seed in range(1, 21)),
    ],
)
def test_an_honest_table_of_a_preset_passes(tmp_path, preset, seed):
    report = cvgen.check(cvgen.generate(None, tmp_path / "t.h5", preset=preset, seed=seed))
    assert report.passed, report.summary()


def test_a_check_that_compares_nothing_does_not_pass(run):
    cvgen.generate("dickey-fuller", "mine.h5", nobs=30, trend=4)
    code, out, _ = run("check --tables mine.h5")
    assert code == 1
    assert "nothing could be compared" in out
    assert run("check --tables mine.h5 --resimulate")[0] == 0
    assert run("check --tables absent.h5")[0] == 2


@pytest.fixture
def small_table(tmp_path):
    """A table of five shipped cells, each of which has neighbours."""

    def is_kept(values):
        return values.keys() == {"trend", "nobs"} and values["trend"] == "c"

    section = open_table(None).section("dickey-fuller")
    designs = [cell.values for cell in section.cells if is_kept(cell.values)]
    kept = sorted(designs, key=lambda values: values["nobs"])[-5:]
    return altered(tmp_path / "t.h5", "dickey-fuller", lambda cell: cell, kept.__contains__)


@pytest.fixture
def slow():
    """Stands in for `slow_comparisons`, and finds one witness. No figure is published."""
    with (
        mock.patch.object(checking, "slow_comparisons") as start,
        mock.patch.object(checking, "against_published", return_value=[]),
    ):
        started = start.return_value.__enter__.return_value
        started.published.return_value = [Row("Print", "a figure", "agrees")]
        started.exact.return_value = []
        started.witnesses.return_value = [Witness("variant", 1, Row("Witness", "", "agrees"), 0.04)]
        yield start


def test_another_table_is_held_to_the_shipped_one_and_to_no_fresh_draws(small_table, slow):
    report = cvgen.check(small_table, seed=5)
    assert slow.call_args.args[-1] is None
    assert report.counts()["The shipped table"] == {"agrees": 5}
    assert report.coverage == {"dickey-fuller": Coverage(cells=5, independent=5, neighbours_only=0)}


@pytest.mark.parametrize(("seed", "witness_seed"), [(None, 0), (5, 5)])
def test_the_shipped_table_is_held_to_witnesses_and_not_to_itself(
    small_table, slow, monkeypatch, seed, witness_seed
):
    monkeypatch.setattr(hdf5, "SHIPPED", small_table)
    report = cvgen.check(seed=seed)
    assert slow.call_args.args[-1] == witness_seed
    assert report.counts().keys() == {"Print", "Witness", "Neighbours in T"}
    assert report.coverage == {"dickey-fuller": Coverage(cells=5, independent=1, neighbours_only=4)}
    assert report.least_errors == {"variant": 0.04}


@pytest.mark.parametrize(("seed", "study_seed"), [(None, 1), (0, 0)])
def test_a_study_that_disagrees_fails_the_check(small_table, slow, seed, study_seed):
    failure = [Row("A study", "a rate", "disagrees")]
    with mock.patch("cvgen.checks.studies.study_rows", return_value=failure) as study_rows:
        assert not cvgen.check(small_table, studies=True, seed=seed).passed
    assert study_rows.call_args.args[0] == study_seed


def test_new_draws_that_disagree_fail_the_check(small_table, slow):
    def disagreement(section, seed, progress):
        assert gc.isenabled()  # a long simulation must be able to free its memory
        return [(section.cells[0], Row("Fresh simulation", "a quantile", "disagrees"))]

    with mock.patch.object(checking, "against_new_draws", disagreement):
        assert cvgen.check(small_table).passed
        assert not cvgen.check(small_table, resimulate=True).passed


def test_a_bad_seed_is_refused(small_table):
    with pytest.raises(cvgen.ParameterError, match="seed=-1"):
        cvgen.check(small_table, seed=-1)
