"""What every test in the registry must hold to, on the worked cases that the other files give."""

import dataclasses
import importlib
import json
import pickle
import re
import subprocess
import typing
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import cvgen
from cvgen import series
from cvgen.families import series_tests
from cvgen.inference import many
from cvgen_kernels.backends import choosing
from tests.common.documents.readers import READERS, latex_parts
from tests.families.contract import CASES, NAMES, YEARS

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
for path in sorted(Path(__file__).parent.glob("test_*.py")):
    if "cases(" in path.read_text("utf-8") and path != Path(__file__):
        importlib.import_module(f"tests.families.{path.stem}")


@pytest.fixture(scope="module", autouse=True)
def steady_rounding():
    """Keep a quick likelihood in NumPy lanes. Compiled code finds an optimum 1e-8 away."""
    with mock.patch.object(choosing, "_INSTANT", 2.0):
        yield


def test_every_test_has_a_case():
    assert CASES.keys() == series_tests().keys() - {"pairs"}  # which returns a `Many`


@pytest.fixture(
    scope="module",
    params=[(name, place) for name in series_tests() for place in range(len(CASES.get(name, ())))],
    ids=lambda pair: "{}-{}".format(*pair),
)
def worked(request):
    """Return a test, one of its cases, the frame of its data, and the result."""
    name, place = request.param
    test = series_tests()[name]
    make, arguments = CASES[name][place]
    case = make(*arguments)
    frame = pd.DataFrame(case.data, YEARS, NAMES[: case.data.shape[1]])
    inputs = {"y": frame.iloc[:, 0], "x": frame.iloc[:, 1:], "data": frame}
    return test, case, frame, test.function(*map(inputs.get, test.inputs), **case.options)


def nearly(value):
    """Return a value whose numbers need only be right to six digits."""
    if isinstance(value, dict):
        return {key: nearly(one) for key, one in value.items()}
    if isinstance(value, tuple):
        return tuple(map(nearly, value))
    return pytest.approx(value, rel=1e-6) if isinstance(value, float) else value


def test_every_field_has_an_independent_value(worked):
    _, case, _, result = worked
    shown = {one.name for one in dataclasses.fields(result) if one.repr}
    remarks = ["notes", "warnings"]
    assert shown | {*getattr(result, "_DERIVED", ())} == {*case.fields, *remarks}
    assert result.to_dict().keys() == {*case.fields, *remarks, "verdict"}
    for name, value in case.fields.items():
        found = getattr(result, name)
        found = dataclasses.astuple(found) if dataclasses.is_dataclass(found) else found
        if callable(value):
            assert value(found), name
        elif isinstance(value, np.ndarray):
            np.testing.assert_allclose(found, value, rtol=1e-6, err_msg=name)
        else:
            assert found == nearly(value), name
    starts = [note[: len(start)] for note, start in zip(result.notes, case.notes, strict=True)]
    assert starts == [*case.notes]


def test_every_warning_is_also_a_note(worked):
    result = worked[-1]
    assert set(result.warnings) <= set(result.notes)


def test_the_plot_has_the_fit_and_the_profile(worked):
    _, case, _, result = worked
    if case.residuals is None:
        assert not hasattr(result, "plot")
        return
    shown = result.plot_data
    y = case.data.mean(axis=1) if worked[0].separate else case.data[:, 0]
    np.testing.assert_allclose(shown.trend, y - case.residuals, atol=1e-8)
    assert (shown.profile is None) == (case.profile is None)
    for date, value in (case.profile or {}).items():
        assert shown.profile[date - shown.first_date] == pytest.approx(value, rel=1e-8)


def test_the_verdict_agrees_with_the_pvalue_and_the_critical_values(worked):
    result = worked[-1]
    assert str(result).splitlines()[0].endswith(f": {result.verdict}")
    assert result._repr_mimebundle_()["text/plain"] == str(result)
    if not isinstance(result, series.Result):
        return
    critical = result.critical_values
    outwards = np.sign(critical[0.01] - critical[0.1])
    for alpha, value in critical.items():
        assert (result.pvalue <= alpha) == (outwards * (result.statistic - value) >= 0)
    if type(result).verdict is series.Result.verdict:
        for alpha, word in [(result.pvalue, "rejects"), (result.pvalue * 0.999, "does not reject")]:
            assert dataclasses.replace(result, alpha=alpha).verdict.startswith(word)


@pytest.mark.parametrize("least_for_lanes", [1, 100])
def test_many_gives_the_single_call(worked, least_for_lanes, monkeypatch):
    test, case, frame, result = worked
    if test.inputs != ("y",):
        with pytest.raises(cvgen.ParameterError, match="must be one of"):
            series.many(test.name, frame)
        return
    monkeypatch.setattr(many, "WORTH_A_BATCH", least_for_lanes)
    found = series.many(test.name, frame.assign(flat=1.0), **case.options)
    rows = found.to_dict()
    assert [*rows][: len(test.row) + 3] == ["series", *test.row, "error", "notes"]
    assert rows["series"] == ["gdp", "flat"]
    assert rows["verdict"][0] == result.verdict
    assert rows["notes"][0] == (" ".join(result.notes) or None)
    assert rows["error"][0] is None
    assert "constant" in rows["error"][1]
    for field in test.row:
        value = getattr(result, field)
        assert rows[field][0] == (
            pytest.approx(value, rel=1e-7) if isinstance(value, float) else value
        )
    assert found["gdp"].to_dict() == result.to_dict()


def test_the_command_line_gives_what_python_does(worked, run):
    test, case, frame, result = worked
    frame.to_csv("data.csv", index_label="year")
    flags = [
        f"--no-{key}" if one is False else f"--{key}={one}" for key, one in case.options.items()
    ]
    code, out, _ = run(f"test {test.name} data.csv --json", *flags)
    assert code == 0
    assert out == result.to_json().replace("the index", "column 'year'") + "\n"
    assert json.loads(out)["verdict"] == result.verdict
    assert (
        run(f"test {test.name} data.csv", *flags)[1].splitlines()[0] == str(result).splitlines()[0]
    )


def test_the_robust_pvalue_is_that_of_the_wild_call(worked):
    test, case, frame, result = worked
    if "wild" not in typing.get_args(test.function.__annotations__.get("pvalue")):
        assert test.name in ("classify", "drift", "leybourne-mccabe", "likelihood-ratio")
        assert result.robust_pvalue is None
    elif isinstance(result, series.Result):
        inputs = {"y": frame.iloc[:, 0], "x": frame.iloc[:, 1:], "data": frame}
        options = case.options | {"pvalue": "wild", "replications": 1999}
        options |= case.options if result.pvalue_method == "wild" else {}
        wild = test.function(*map(inputs.get, test.inputs), **options)
        copy = pickle.loads(pickle.dumps(result))
        assert copy.robust_pvalue == wild.pvalue
        assert wild.robust_pvalue == wild.pvalue
        assert wild.pvalue_se == pytest.approx(
            (wild.pvalue * (1 - wild.pvalue) / options["replications"]) ** 0.5
        )


def test_fields_that_are_computed_late_show_in_vars(worked):
    test, case, frame, result = worked
    if test.inputs == ("y",):
        assert vars(test.function(frame.iloc[:, 0], **case.options)).keys() == {
            one.name for one in dataclasses.fields(result)
        }


def test_a_result_survives_pickling(worked):
    result = worked[-1]
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()


def numbers_in(path):
    """Return the numbers in the cells of a saved document."""
    if path.suffix == ".tex":
        rows = [row for part in latex_parts(path.read_text("utf-8")) for row in part]
    else:
        rows = READERS[path.suffix[1:]](path)
    cells = [cell.replace("\u2212", "-") for row in rows for cell in row]
    return np.array([cell for cell in cells if re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", cell)], float)


def numbers_for_a_paper(result):
    if not isinstance(result, series.Result):  # an order
        return [step.unit_root.statistic for step in result.steps]
    wanted = [result.statistic, result.critical_values[result.alpha]]
    wanted += getattr(result, "statistics", {}).values()
    if result.pvalue >= 1e-4:  # a smaller one is shown as a bound
        wanted.append(result.pvalue)
    for name in ("regression", "multipliers", "cointegrating_regression"):
        table = getattr(result, name, None)
        if table:
            wanted += [*table.coefficients, *table.standard_errors]
    for name in ("trace", "max", "vectors", "loadings"):
        wanted += np.ravel(getattr(result, name, [])).tolist()
    return wanted


@pytest.mark.parametrize("suffix", READERS)
def test_a_saved_result_has_its_numbers_in_each_format(worked, suffix, tmp_path):
    result = worked[-1]
    saved = numbers_in(result.save(tmp_path / f"result.{suffix}"))
    for number in numbers_for_a_paper(result):
        assert np.abs(saved - number).min() <= 5e-5  # four decimals


def test_a_saved_result_has_its_verdict_and_its_notes(worked, tmp_path):
    result = worked[-1]
    saved = result.save(tmp_path / "result.csv").read_text("utf-8-sig")
    assert result.verdict in saved
    for note in result.notes:
        assert note.partition(". ")[0] in saved  # a robust p-value may replace the advice after it


@pytest.mark.slow
def test_a_saved_result_fits_the_page_of_an_article(worked, tmp_path):
    source = worked[-1].save(tmp_path / "result.tex").read_text("utf-8")
    packages = "".join(re.findall(r"\\usepackage\S*\}", source))
    page = rf"\documentclass{{article}}{packages}\begin{{document}}{source}\end{{document}}"
    (tmp_path / "paper.tex").write_text(page, "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    log = (tmp_path / "paper.log").read_text("latin-1")
    assert "Overfull" not in log
    assert "too large" not in log
