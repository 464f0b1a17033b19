"""`--out`: saving what a command found as tables for a paper.

Every command loads this module, so the writers are imported only where they are used.
"""

from collections.abc import Sequence

import click

from cvgen.cli.data_options import Data
from cvgen.cli.outcomes import Outcome, is_error
from cvgen.cli.reading import without_folders
from cvgen.common.documents.model import Document
from cvgen.inference.family import SeriesTest
from cvgen.inference.rows_document import document_of_rows, one_after_another, saved_row
from cvgen.laws.tabulated import extrapolating_quietly


def check_outputs(paths: Sequence[str], overwrite: bool, sources: Sequence[str]) -> None:
    """Raise, before any work is done, if a path may not be written or is one of the data files."""
    from cvgen.common.documents.saving import document_format

    for path in paths:
        for source in sources:
            document_format(path, overwrite, source)


def document_of_outcomes(test: SeriesTest, data: Data, outcomes: Sequence[Outcome]) -> Document:
    """Return one whole result, a row for each of several series, or each system in turn."""
    if len(outcomes) == 1:
        return outcomes[0].to_document()
    outcomes = [
        without_folders(outcome, data) if is_error(outcome) else outcome for outcome in outcomes
    ]
    if test.inputs == ("y",):
        with extrapolating_quietly():
            rows = list(map(saved_row, data.names, outcomes))
        return document_of_rows(test.name, rows)
    documents = [
        Document([], [f"Not tested: {outcome}"]) if is_error(outcome) else outcome.to_document()
        for outcome in outcomes
    ]
    return one_after_another(documents)


def save_as(document: Document, paths: Sequence[str], overwrite: bool) -> None:
    """Write a document to each path, and say so on stderr."""
    from cvgen.common.documents.saving import save_document

    for path in paths:
        click.echo(f"Wrote {save_document(document, path, overwrite=overwrite)}.", err=True)
