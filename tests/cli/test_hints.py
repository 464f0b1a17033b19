import json

import numpy as np
import pandas as pd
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


LIKE_HINTS = [
    "cpi (sa=True)",
    "cpi trend='ct' x",
    'gdp method="x12" (--method x12)',
    "y --log (log=True)",
    "missing='drop' or --drop-missing",
]


def write_walks(flat_name):
    walks = np.random.default_rng(0).standard_normal((40, 3)).cumsum(axis=0)
    frame = pd.DataFrame(walks, columns=["a", "b", "c"])
    frame[flat_name] = 1.0
    frame.to_csv("data.csv", index=False)


@pytest.mark.parametrize("name", LIKE_HINTS)
@pytest.mark.parametrize(
    "command", ["test adf", "test adf --column absent", "report --tests pp --differences 0"]
)
def test_an_error_has_a_columns_name_as_it_is_written(run, command, name):
    write_walks(name)
    _, _, err = run(command, "data.csv")
    assert name in err


@pytest.mark.parametrize("name", LIKE_HINTS)
def test_a_note_has_a_columns_name_as_it_is_written(run, name):
    write_walks(name)
    _, out, _ = run("test panel data.csv --test ips --format json")
    (row,) = json.loads(out)
    assert name in row["notes"]


@pytest.mark.parametrize("name", LIKE_HINTS)
def test_an_error_has_a_files_name_as_it_is_written(run, name):
    _, _, err = run("test adf", f"{name}.csv")
    assert f"{name}.csv" in err


def test_a_hint_beside_such_a_name_still_becomes_a_flag():
    message = """column "y trend='ct' z": try trend='ct'"""
    assert as_flags(message) == """column "y trend='ct' z": try --trend ct"""
