"""No table has the folders of the author's files."""

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@pytest.fixture
def path(tmp_path):
    """A file in a folder called drafts, with a column that has no logarithm."""
    walks = 50 + np.random.default_rng(0).standard_normal((40, 3)).cumsum(axis=0)
    frame = pd.DataFrame(walks, columns=["a", "b", "c"])
    frame["deficit"] = -frame["a"]
    (tmp_path / "drafts").mkdir()
    frame.to_csv(tmp_path / "drafts" / "macro.csv", index=False)
    return tmp_path / "drafts" / "macro.csv"


def test_a_saved_report_names_the_file_but_not_its_folder(run, path, tmp_path):
    run("report --log --tests pp --differences 0 --out table.md", path)
    saved = (tmp_path / "table.md").read_text()
    assert "macro.csv, column 'deficit': cannot take the log" in saved
    assert "drafts" not in saved


@pytest.mark.parametrize("test", ["pp", "pp --alpha 0.1", "johansen", "panel --test ips", "pairs"])
def test_rows_name_the_file_but_not_its_folder(run, path, test):
    _, out, _ = run(f"test {test} --log --format csv", path)
    assert "macro.csv" in out
    assert "drafts" not in out


def test_an_error_on_stderr_has_the_whole_path(run, path):
    _, _, err = run("test pp --log", path)
    assert str(path) in err
