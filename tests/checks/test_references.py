from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import cvgen
from cvgen.checks.references import against_exact_laws
from cvgen.table.hdf5 import open_table, write_table
from tests.checks import part, place_of, scaled, with_curve


@pytest.mark.parametrize("p", [0.01, 0.05, 0.5, 0.95, 0.99])
@pytest.mark.parametrize(("errors", "status"), [(6.4, "agrees"), (6.6, "disagrees")])
def test_one_quantile_may_lie_six_and_a_half_errors_from_the_exact_one(p, errors, status):
    section = part("kpss", trend="c", nobs=100)
    curve, exact = section.cells[0].curve, cvgen.distribution("kpss", trend="c", nobs=100)
    odds = special.logit(p) + errors / np.sqrt(curve.replications * p * (1 - p))
    values = curve.values.copy()
    values[place_of(p)] = curve.scale.forward(exact.ppf(special.expit(odds)))
    ((_, row),) = against_exact_laws(with_curve(section, values=values, inflation=1.0))
    assert (row.status, row.value.endswith(f"cdf={p}")) == (status, True)


def test_new_draws_are_compared_with_each_cell(tmp_path):
    options = {"nobs": [30, 100], "model": "A", "trim": 0.4, "replications": 500_000}
    honest = cvgen.generate("zivot-andrews", tmp_path / "honest.h5", **options)
    section = open_table(honest).section("zivot-andrews")
    cells = [scaled(cell, 1.01) if cell.values["nobs"] == 100 else cell for cell in section.cells]
    write_table(tmp_path / "bad.h5", [replace(section, cells=cells)], "")
    assert cvgen.check(honest, resimulate=True).coverage["zivot-andrews"].independent == 2
    report = cvgen.check(tmp_path / "bad.h5", resimulate=True)
    assert [
        (row.status, "nobs=100" in row.value) for row in report if row.source == "Fresh simulation"
    ] == [("disagrees", True), ("agrees", False)]
