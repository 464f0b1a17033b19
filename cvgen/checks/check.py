"""`check`: every comparison of every cell, as one report."""

import contextlib

from cvgen.checks.background import slow_comparisons
from cvgen.checks.cells import Finding, faults
from cvgen.checks.lag_neighbours import against_lag_neighbours
from cvgen.checks.neighbours import against_neighbours
from cvgen.checks.printed import against_published
from cvgen.checks.references import against_new_draws, against_table
from cvgen.checks.report import Coverage, Report
from cvgen.common.arguments import Location
from cvgen.common.collecting import without_collecting
from cvgen.common.progress import with_progress
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.running.experiments import checked_seed
from cvgen.table.cells import Section
from cvgen.table.hdf5 import open_table
from cvgen_kernels.backends.waiting import announced


def _cell_ids(findings: list[Finding]) -> set[int]:
    return {id(cell) for cell, _ in findings}


def _coverage(section: Section, independent: list[Finding], neighbours: list[Finding]) -> Coverage:
    return Coverage(
        cells=len(section.cells),
        independent=len(_cell_ids(independent)),
        neighbours_only=len(_cell_ids(neighbours) - _cell_ids(independent)),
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

    That is its exact distribution, published values, the shipped table and its neighbours.
    Each variant of the shipped table itself is also held to fresh draws.

    Parameters
    ----------
    tables
        The table file to check; by default the shipped one.
    resimulate
        Also compare each cell with new draws.
    studies
        Also repeat the papers' size, power and finite-sample experiments.
    seed
        For all fresh draws, which by default are none of the table's own.
    progress
        Whether to show a progress bar; by default only in a terminal or a notebook.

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
    table = open_table(tables)
    if seed is not None:
        seed = checked_seed(seed)
    shipped = open_table(None)
    is_shipped = table.path.samefile(shipped.path)
    # Any other table is held to the shipped one, so only that needs witnesses.
    witness_seed = (seed or 0) if is_shipped else None
    sections = [table.section(name) for name in table.names]
    coverage = {}
    least_errors = {}
    with (
        extrapolating_quietly(),  # the errors allow for it
        contextlib.nullcontext() if resimulate or studies else without_collecting(),
        announced(f"Checking {table.path.name}."),
        slow_comparisons(table.path, sections, witness_seed) as slow,
    ):
        # These need no result of the slow comparisons, so they come before the first wait.
        with_lags = {
            section.entry.name: list(against_lag_neighbours(section)) for section in sections
        }
        rows = slow.published()
        for section in with_progress(sections, "distributions", progress):
            name = section.entry.name
            exact = slow.exact(section)
            neighbours = [*against_neighbours(section, _cell_ids(exact)), *with_lags[name]]

            independent = [*exact, *against_published(section)]
            if not is_shipped and name in shipped.names:
                independent += against_table(section, shipped.section(name))
            for witness in slow.witnesses(section):
                independent.append((section.cells[witness.place], witness.row))
                least_errors[witness.variant] = witness.least_error
            if resimulate:
                independent += against_new_draws(section, seed, progress)

            rows += faults(section)
            rows += [row for _, row in independent + neighbours]
            coverage[name] = _coverage(section, independent, neighbours)
        if studies:
            from cvgen.checks.studies import study_rows

            rows += study_rows(1 if seed is None else seed, progress)
    return Report(rows=tuple(rows), coverage=coverage, least_errors=least_errors)
