"""`check`: every comparison of every cell, as one report."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cvgen.catalogue.entry import Entry
from cvgen.checks.cells import Finding, faults
from cvgen.checks.lag_neighbours import against_lag_neighbours
from cvgen.checks.neighbours import against_neighbours
from cvgen.checks.printed import against_published, published_rows
from cvgen.checks.references import against_exact_laws, against_new_draws, against_table
from cvgen.checks.report import Coverage, Report, Row
from cvgen.common.arguments import Location
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.running.experiments import checked_seed
from cvgen.table.cells import Section
from cvgen.table.hdf5 import TableFile, open_table

_WORTH_A_PROCESS = 2000  # cells of the distributions that have exact distributions


def _coverage(section: Section, independent: list[Finding], near: list[Finding]) -> Coverage:
    referenced = {id(cell) for cell, _ in independent}
    return Coverage(
        len(section.cells), len(referenced), len({id(cell) for cell, _ in near} - referenced)
    )


def _exact_rows(path: Path, names: list[str]) -> dict[str, list[tuple[int, Row]]]:
    """Return each distribution's comparisons with exact distributions, by the place of the cell."""
    found = {}
    for section in map(open_table(path).section, names):
        places = {id(cell): place for place, cell in enumerate(section.cells)}
        found[section.entry.name] = [
            (places[id(cell)], row) for cell, row in against_exact_laws(section)
        ]
    return found


def _begin_exact_rows(table: TableFile) -> Callable[[], dict[str, list[tuple[int, Row]]]]:
    """Return what gives `_exact_rows`. Those of a whole preset take another process meanwhile."""
    entries = [table.section(name).entry for name in table.names]
    names = [one.name for one in entries if (one.exact, one.atom) != (Entry.exact, Entry.atom)]
    if sum(len(table.section(name).cells) for name in names) < _WORTH_A_PROCESS:
        return functools.partial(_exact_rows, table.path, names)
    import loky

    pool = loky.ProcessPoolExecutor(1, env={"OPENBLAS_NUM_THREADS": "1"})
    future = pool.submit(_exact_rows, table.path, names)

    def result() -> Any:
        with pool:
            return future.result()

    return result


def check(
    tables: Location | None = None,
    *,
    resimulate: bool = False,
    studies: bool = False,
    seed: int | None = None,
    progress: bool | None = None,
) -> Report:
    """Compare every cell of a table, by default the shipped one, with all that is known of it.

    That is its exact distribution, published values, the shipped table and its neighbours.

    Parameters
    ----------
    tables
        The table file to check; by default the shipped one.
    resimulate
        Also compare each cell with new draws.
    studies
        Also repeat the papers' size, power and finite-sample experiments.
    seed
        For those draws; by default one that the table was not made with.
    progress
        Whether to show a progress bar; by default only in a terminal.

    Returns
    -------
    Report
        `passed` gives the outcome, `summary()` the text, and `to_json()` every comparison.

    References
    ----------
    docs/accuracy.md describes each comparison, and the disagreements with published values.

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
        exact_rows, rows = _begin_exact_rows(table), list(published_rows(table))
        sections = [table.section(name) for name in table.names]
        with_lags = [list(against_lag_neighbours(section)) for section in sections]
        exact = exact_rows()
        for section, near in zip(sections, with_lags, strict=True):
            name = section.entry.name
            found = [(section.cells[place], row) for place, row in exact.get(name, ())]
            near[:0] = against_neighbours(section, {id(cell) for cell, _ in found})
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
