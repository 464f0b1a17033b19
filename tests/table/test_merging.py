import json
import re
from pathlib import Path

import numpy as np
import pytest

import cvgen
from cvgen.table.hdf5 import open_table
from tests.table.test_hdf5 import FIXTURES

SIZES = [20, 30, 50, 80, 130, 200]


@pytest.fixture
def parts(run):
    for seed, name in enumerate(["a.h5", "b.h5"]):
        cvgen.generate("dickey-fuller", name, trend="c", nobs=SIZES[seed::2], seed=seed + 1)


def test_cells_keep_their_numbers_and_provenance(run, parts):
    assert run("merge a.h5 b.h5 --out all.h5", FIXTURES / "format-1.h5")[0] == 0
    merged = open_table("all.h5")
    for table in map(open_table, ["a.h5", "b.h5", FIXTURES / "format-1.h5"]):
        for name in table.names:
            held = {str(cell.values): cell for cell in merged.section(name).cells}
            for cell in table.section(name).cells:
                kept = held[str(cell.values)]
                assert (kept.provenance, kept.sampler) == (cell.provenance, cell.sampler)
                np.testing.assert_allclose(kept.curve.values, cell.curve.values, rtol=1e-14)
    between = cvgen.distribution("dickey-fuller", nobs=100, tables="all.h5")
    assert [one["seed"] for one in between.provenance["runs"]] == [1, 2]
    assert between.critical_value(0.05) == pytest.approx(
        cvgen.critical_value("dickey-fuller", 0.05, nobs=100),
        abs=4 * between.critical_value_se(0.05),
    )
    assert run("info all.h5")[1].count("cvgen generate") == 3
    assert (
        len(json.loads(run("info all.h5 --json")[1])["distributions"]["dickey-fuller"]["runs"]) == 2
    )
    assert cvgen.check("all.h5").passed


def test_the_same_cells_twice_are_named(run, parts):
    cvgen.generate("dickey-fuller", "c.h5", trend="c", nobs=[50, 60])
    code, _, err = run("merge a.h5 c.h5 --out all.h5")
    assert (code, Path("all.h5").exists()) == (2, False)
    assert re.search(r"1 cell of dickey-fuller .*nobs=50.* in \S+a.h5 and \S+c.h5$", err)


def test_an_output_is_replaced_only_when_asked(run, parts):
    before = Path("a.h5").read_bytes()
    assert (run("merge a.h5 b.h5 --out a.h5")[0], Path("a.h5").read_bytes()) == (2, before)
    assert run("merge a.h5 b.h5 --out a.h5 --overwrite")[0] == 0
    assert len(open_table("a.h5").section("dickey-fuller").cells) == 6
    with pytest.raises(cvgen.ParameterError, match="a list of the paths"):
        cvgen.merge("a.h5", "all.h5")
