"""`check`: every comparison, as one report."""

from cvgen.basics.arguments import Location
from cvgen.checks.consistency import exact_rows, resimulated_rows
from cvgen.checks.printed import published_rows
from cvgen.checks.report import Report
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.running.experiments import checked_seed
from cvgen.table.hdf5 import open_table


def check(
    tables: Location | None = None,
    *,
    resimulate: bool = False,
    studies: bool = False,
    seed: int | None = None,
    progress: bool | None = None,
) -> Report:
    """Compare a table, by default the shipped one, with published values and exact laws.

    Parameters
    ----------
    resimulate
        Also compare each family of cells with new draws.
    studies
        Also repeat the papers' size, power and finite-sample experiments.
    seed
        For those draws; by default one that the table was not made with.

    Examples
    --------
    >>> report = check()
    >>> report.passed, report.rows[0].status
    (True, 'agrees')
    """
    table, seed = open_table(tables), None if seed is None else checked_seed(seed)
    with extrapolating_quietly():  # the errors allow for it
        rows = [*published_rows(tables), *exact_rows(table)]
        if resimulate:
            rows += resimulated_rows(table, seed)
        if studies:
            from cvgen.checks.studies import study_rows

            rows += study_rows(1 if seed is None else seed, progress)
    return Report(tuple(rows))
