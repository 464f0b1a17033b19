import json

import cvgen


def test_list_names_the_catalogue(run):
    assert [one["name"] for one in json.loads(run("list --json")[1])] == list(
        cvgen.catalogue.CATALOGUE
    )
    assert "break_fraction=required" in run("list")[1]
