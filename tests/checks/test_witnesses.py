import re
from dataclasses import replace

import numpy as np
import pytest

import cvgen
from cvgen.checks import witnesses
from cvgen.checks.witnesses import family_name, witness_tasks
from cvgen.distributions import CATALOGUE
from cvgen.table import hdf5
from cvgen.table.hdf5 import open_table
from tests.checks import altered, part, scaled


def test_a_witness_makes_the_draws_that_it_reports_and_more_where_some_fall_on_an_atom(monkeypatch):
    counts, draw = [], witnesses.fresh_draws
    monkeypatch.setattr(witnesses, "fresh_draws", lambda *of: counts.append(of[-1]) or draw(*of))
    section = part("kpss", trend="c", nobs=20)
    ((witness,),) = [task() for task in witnesses.witness_tasks(section, 0)]
    assert re.search(f"of {sum(counts):,} draws", witness.row.value)
    curve = section.cells[0].curve
    assert witnesses._needed(replace(curve, atom=0.5)) == pytest.approx(
        2 * witnesses._needed(curve),
        rel=0.02,  # the table's own error takes a little of the room
    )


def one_family(name, rng):
    """Return the name of a family drawn at random, and the test of whether a cell is in it."""
    section = open_table(None).section(name)
    family = rng.choice(sorted({family_name(section.entry, one.values) for one in section.cells}))
    return str(family), lambda values: family_name(section.entry, values) == family


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_whole_family_of_the_shipped_table_that_is_3_percent_off_is_named(
    tmp_path, monkeypatch, name
):
    rng = np.random.default_rng(list(name.encode()))
    (family, holds), factor = one_family(name, rng), rng.choice([0.97, 1.03])
    factor = 0.97 if name.startswith("drift-r2") else factor  # R-squared stays below 1
    path = altered(tmp_path / "t.h5", name, lambda cell: scaled(cell, factor), holds)
    ((witness,),) = [task() for task in witness_tasks(open_table(path).section(name), 0)]
    assert (witness.family, witness.row.status) == (family, "disagrees")
    if name != "drift-r2-sup":  # whose density changes too much within 3%
        assert witness.row.computed == pytest.approx(factor, abs=0.015)  # 4 standard errors
    if name == "df-gls":
        monkeypatch.setattr(hdf5, "SHIPPED", path)
        summary = cvgen.check().summary()
        assert re.search(f"2.9%\ndisagrees: the family {re.escape(family)}.*FAILED", summary, re.S)
