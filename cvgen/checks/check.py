"""`check`: every comparison of every cell, as one report."""

from cvgen.basics.arguments import Location
from cvgen.checks.cells import Finding, faults
from cvgen.checks.lag_neighbours import against_lag_neighbours
from cvgen.checks.neighbours import against_neighbours
from cvgen.checks.printed import against_published, published_rows
from cvgen.checks.references import against_exact_laws, against_new_draws, against_table
from cvgen.checks.report import Coverage, Report
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.running.experiments import checked_seed
from cvgen.table.cells import Section
from cvgen.table.hdf5 import open_table


def _coverage(section: Section, independent: list[Finding], near: list[Finding]) -> Coverage:
    referenced = {id(cell) for cell, _ in independent}
    return Coverage(
        len(section.cells), len(referenced), len({id(cell) for cell, _ in near} - referenced)
    )


def check(
    tables: Location | None = None,
    *,
    resimulate: bool = False,
    studies: bool = False,
    seed: int | None = None,
    progress: bool | None = None,
) -> Report:
    """Compare every cell of a table, by default the shipped one, with all that is known of it.

    That is its exact law, published values, the shipped table and its neighbours.

    Parameters
    ----------
    resimulate
        Also compare each cell with new draws.
    studies
        Also repeat the papers' size, power and finite-sample experiments.
    seed
        For those draws; by default one that the table was not made with.

    Examples
    --------
    >>> import cvgen, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     report = check(cvgen.generate("kpss", pathlib.Path(folder, "mine.h5"), nobs=50))
    >>> report.passed, report.coverage["kpss"].independent
    (True, 4)
    """
    table, seed = open_table(tables), None if seed is None else checked_seed(seed)
    shipped, coverage = open_table(None), {}
    with extrapolating_quietly():  # the errors allow for it
        rows = list(published_rows(table))
        for section in map(table.section, table.names):
            name, found = section.entry.name, list(against_exact_laws(section))
            near = list(against_neighbours(section, {id(cell) for cell, _ in found}))
            near += against_lag_neighbours(section)
            found += against_published(section)
            if not table.path.samefile(shipped.path) and name in shipped.names:
                found += against_table(section, shipped.section(name))
            if resimulate:
                found += against_new_draws(section, seed, progress)
            rows += faults(section)
            rows += [row for _, row in found + near]
            coverage[name] = _coverage(section, found, near)
        if studies:
            from cvgen.checks.studies import study_rows

            rows += study_rows(1 if seed is None else seed, progress)
    return Report(tuple(rows), coverage)
