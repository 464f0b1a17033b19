import pytest

import cvgen
from cvgen.catalogue.processes import largest_root, simulated_process
from cvgen.catalogue.systems import system_process
from cvgen.distributions import CATALOGUE
from cvgen_kernels.sampling.process import Process


def test_the_largest_root_of_a_product_of_factors():
    # (1 - 0.5 L)(1 + 0.8 L) = 1 + 0.3 L - 0.4 L^2
    assert largest_root([-0.3, 0.4]) == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("values", "process"),
    [
        ({"trend": "ct"}, Process(root=1.0)),
        ({"root": 0.9, "ma": (0.5,)}, Process(root=0.9, ma=(0.5,))),
        ({"drift_break_fraction": 0.3}, Process(root=1.0)),
        ({"level_break": 2.0}, Process(root=1.0, level_break=2.0, break_date=20)),
        (
            {"drift_break": 2.0, "drift_break_fraction": 0.32},
            Process(root=1.0, drift_break=2.0, break_date=13),
        ),
    ],
)
def test_the_process_is_the_nulls_with_the_options(values, process):
    assert simulated_process(values, null_root=1.0, nobs=40) == process


def test_in_a_system_the_options_shape_only_the_first_series():
    assert system_process({}, 40) == Process(root=1.0)
    assert system_process({"root": 0.5}, 40) == Process(root=0.5, others_from=40)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ar": (0.5, 0.5)}, "stationary"),
        ({"ma": float("nan")}, "ma"),
        ({"ma": [0.1] * 65}, "up to 64"),
        ({"innovations": "stable"}, "needs shape"),
        ({"innovations": "stable", "shape": 2.1}, "shape"),
        ({"innovations": "student-t", "shape": 0.4}, "shape"),
        ({"ar": 0.5, "nobs": None}, "give nobs as well"),
    ],
)
def test_a_process_that_cannot_be_simulated_is_refused(given, message):
    with pytest.raises(cvgen.ParameterError, match=message):
        CATALOGUE["kpss"].resolve({"nobs": 50, **given})
