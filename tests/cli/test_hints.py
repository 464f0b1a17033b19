import pytest

from cvgen.cli.hints import as_flags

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
    assert code == 2
    assert message in error
    assert "CUDA" not in error


def test_a_results_hint_is_printed_as_a_flag(run):
    _, out, _ = run("test kpss nelson-plosser-1970")
    assert "--pvalue bootstrap" in " ".join(out.split())


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("Use pvalue='wild'. Or try trend='ct'", "Use --pvalue wild. Or try --trend ct"),
        ("the series' lags: use lag_search='once'", "the series' lags: use --lag-search once"),
        ('Use method="simulate" (--method simulate), or', "Use --method simulate, or"),
        ("pass --overwrite (overwrite=True)", "pass --overwrite"),
        ("pass missing='drop' or --drop-missing", "pass --drop-missing"),
    ],
)
def test_hints_become_flags(message, reworded):
    assert as_flags(message) == reworded


@pytest.mark.parametrize(
    "text", ["kpss(trend='c', nobs=9)", "za(model='A', lags='aic')", "trend='x' is not allowed"]
)
def test_a_call_or_a_refused_value_is_no_hint(text):
    assert as_flags(text) == text
