import json

from cvgen.distributions import CATALOGUE


def test_list_names_the_catalogue(run):
    _, out, _ = run("list --json")
    assert [entry["name"] for entry in json.loads(out)] == list(CATALOGUE)


def test_list_marks_a_parameter_with_no_default(run):
    _, out, _ = run("list")
    assert "break_fraction=required" in out
