import pytest

from cvgen import published
from cvgen.checks.studies import STUDIES, study_rows


@pytest.mark.parametrize("source", STUDIES)
def test_a_sample_of_the_papers_studies(source):
    figures = published.figures(source)
    chosen = [one for one in figures if (source, one.name) in published.misprints()][:4]
    chosen += figures[:: len(figures) // (3 if "zivot" in source else 10)]
    assert [str(row) for row in study_rows(1, False, chosen) if row.status == "disagrees"] == []
