import numpy as np
import pytest

import cvgen
from cvgen import series

WALK = 50 + np.random.default_rng(5).standard_normal(120).cumsum()
GNP = "nelson-plosser-1970 --column real_gnp --log --json"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (f"test ADF {GNP} --lags AIC --trend CT", f"test dickey-fuller {GNP} --trend ct"),
        (
            f"TEST za {GNP} --Max_Lags 3 --trim 10%",
            f"test zivot-andrews {GNP} --max-lags 3 --trim 0.1",
        ),
        (f"test pp {GNP} --statistic RHO", f"test phillips-perron {GNP} --statistic rho"),
        (
            f"test KPSS {GNP} --lags Short --pvalue SIMULATE",
            f"test kpss {GNP} --lags short --pvalue simulate",
        ),
        (
            f"test DF_GLS {GNP} --pvalue Wild --replications 99",
            f"test df-gls {GNP} --pvalue wild --replications 99",
        ),
        ("cv Dickey_Fuller --alpha 5% 2.5% --method TABLE", "cv dickey-fuller --alpha 0.05 0.025"),
        ("export --NOBS 50 100 za --model Both", "export zivot-andrews --nobs 50 100 --model C"),
        ("cv -h", "cv --help"),
    ],
)
def test_other_spellings_mean_the_same(run, typed, meant):
    code, out, err = run(typed)
    _, expected_out, expected_err = run(meant)
    assert code == 0
    assert out == expected_out
    assert err == expected_err


def test_a_lookup_in_python_takes_the_same_spellings():
    expected = cvgen.pvalue("dickey-fuller", -3, trend="ct", nobs=50, lags="aic")
    assert cvgen.pvalue("ADF", -3, trend="CT", nobs=50, lags="AIC") == expected


def test_a_test_in_python_takes_the_same_spellings():
    pair = [WALK, WALK[::-1] ** 2]
    assert series.johansen(pair, "RC") == series.johansen(pair, "rc")
    expected = series.phillips_ouliaris(*pair, statistic="rho")
    assert series.phillips_ouliaris(*pair, statistic="RHO") == expected
