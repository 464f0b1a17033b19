import numpy as np
import pandas as pd
import pytest

from cvgen.cli.hints import as_flags

WALK = 50 + np.random.default_rng(5).standard_normal(120).cumsum()
MONTHS = pd.date_range("2000-01-31", periods=120, freq="ME")
GNP = "nelson-plosser-1970 --column real_gnp --log --json"


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("cv zivot-andrew", "Did you mean 'zivot-andrews'?"),
        (f"test kps {GNP}", "Did you mean 'kpss'?"),
        (f"test adf {GNP} --lags aicc", "Did you mean 'aic'?"),
        ("pvalu kpss 1", "Did you mean 'pvalue'?"),
        ("cv za --model c", "ambiguous"),
        ("cv kpss --alpha five", "not a number"),
        ("cv za --nobs 10", "Use --method simulate, or"),
        (f"test adf {GNP} --start 1980", "leave no row"),
        (f"test adf {GNP} --end soon", "not a label"),
    ],
)
def test_a_miss_gets_a_hint(run, typed, message):
    code, _, error = run(typed)
    assert (code, message in error, "CUDA" in error) == (2, True, False)


def test_hints_become_flags_and_nothing_else_does(run):
    assert "--pvalue bootstrap" in " ".join(run("test kpss nelson-plosser-1970")[1].split())
    assert (
        as_flags("Use pvalue='wild'. Or try trend='ct'") == "Use --pvalue wild. Or try --trend ct"
    )
    for text in [
        "kpss(trend='c', nobs=9)",
        "za(model='A', lags='aic')",
        "trend='x' is not allowed",
    ]:
        assert as_flags(text) == text
