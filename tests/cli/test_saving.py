"""`cvgen test --out`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cvgen import series

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")

WALKS = 50 + np.random.default_rng(0).standard_normal((40, 3)).cumsum(axis=0)
FRAME = pd.DataFrame(WALKS, columns=["a", "b", "c"]).assign(deficit=-WALKS[:, 0])


@pytest.fixture
def path(tmp_path):
    """A file in a folder called drafts, with a column that has no logarithm."""
    (tmp_path / "drafts").mkdir()
    FRAME.to_csv(tmp_path / "drafts" / "macro.csv", index=False)
    return tmp_path / "drafts" / "macro.csv"


def test_one_result_is_saved_as_python_saves_it_and_is_still_printed(run, path):
    code, out, err = run("test adf --column a --out one.md --out one.tex", path)
    assert code == 0
    assert out == run("test adf --column a", path)[1]
    assert err == "Wrote one.md.\nWrote one.tex.\n"
    assert Path("one.md").read_text() == series.adf(FRAME["a"]).save("python.md").read_text()


@pytest.mark.parametrize("printed", ["", "--json", "--format csv"])
def test_several_series_are_saved_as_their_many(run, path, printed):
    assert run(f"test kpss --out rows.md {printed}", path)[0] == 0
    assert Path("rows.md").read_text() == series.many("kpss", FRAME).save("python.md").read_text()


def test_the_saved_verdicts_are_at_the_size_that_was_asked_for(run, path):
    run("test adf --alpha 0.1 --out rows.md", path)
    assert Path("rows.md").read_text().count("unit root at 10%") == 4


@pytest.mark.parametrize("test", ["pp", "pp --alpha 0.1", "panel --test ips", "pairs"])
def test_an_error_is_saved_with_the_files_name_but_not_its_folder(run, path, test):
    run(f"test {test} --log --out table.md", path)
    saved = Path("table.md").read_text()
    assert "macro.csv, column 'deficit': cannot take the log" in saved
    assert "drafts" not in saved


def test_each_groups_system_is_saved_whole(run, path):
    groups = {"north": FRAME[["a", "b"]], "south": FRAME[["a", "b"]] * [1, 0]}
    groups["west"] = FRAME[["b", "c"]].set_axis(["a", "b"], axis=1)
    pd.concat(groups, names=["area", "year"]).rename(lambda row: 1980 + row, level=1).to_csv(path)
    assert run("test johansen --by area --out systems.md", path)[0] == 2
    saved = Path("systems.md").read_text()
    assert "(1) Loadings" in saved
    assert "(2) Not tested: macro.csv" in saved
    assert "(3) Loadings" in saved


def test_nothing_is_saved_if_nothing_was_tested(run, path):
    assert run("test adf --log --column deficit --out none.md", path)[0] == 2
    assert not Path("none.md").exists()


@pytest.mark.parametrize("out", ["there.md", "table.pdf", "drafts/macro.csv --overwrite"])
def test_a_path_is_refused_before_any_work(run, path, out):
    Path("there.md").write_text("mine")
    code, printed, _ = run(f"test adf --out {out}", path)
    assert code == 2
    assert not printed
    assert Path("there.md").read_text() == "mine"


def test_overwrite_replaces_a_file(run, path):
    Path("there.md").write_text("mine")
    assert run("test adf --out there.md --overwrite", path)[0] == 0
    assert "Statistic" in Path("there.md").read_text()
