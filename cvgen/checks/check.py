"""`check`: every comparison of every cell, as one report."""

import contextlib
import functools
import multiprocessing
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cvgen.catalogue.entry import Entry
from cvgen.checks.cells import Finding, faults
from cvgen.checks.lag_neighbours import against_lag_neighbours
from cvgen.checks.neighbours import against_neighbours
from cvgen.checks.printed import against_published, published_rows
from cvgen.checks.references import against_exact_laws, against_new_draws, against_table
from cvgen.checks.report import Coverage, Report, Row
from cvgen.checks.witnesses import hearings
from cvgen.common.arguments import Location
from cvgen.common.collecting import without_collecting
from cvgen.common.progress import with_progress
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.running.cores import available_threads
from cvgen.running.experiments import checked_seed
from cvgen.table.cells import Section
from cvgen.table.hdf5 import open_table
from cvgen_kernels.backends.waiting import announced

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


@contextlib.contextmanager
def _helpers(wanted: bool) -> Iterator[Callable[[Callable[[], Any]], Callable[[], Any]]]:
    """Yield what begins a task, in another process if that is wanted, and returns what ends it."""
    if not wanted or multiprocessing.current_process().daemon:  # a daemon may have no children
        yield lambda task: task
        return
    import loky

    pool = loky.ProcessPoolExecutor(min(available_threads(), 8), env={"OPENBLAS_NUM_THREADS": "1"})
    try:
        yield lambda task: pool.submit(task).result
    finally:
        pool.shutdown(kill_workers=True)


def _has_exact_values(entry: Entry) -> bool:
    return (entry.exact, entry.atom) != (Entry.exact, Entry.atom)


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
    Each family of the shipped table itself is also held to fresh draws.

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
    table, seed = open_table(tables), None if seed is None else checked_seed(seed)
    shipped, coverage = open_table(None), {}
    is_shipped, least_errors = table.path.samefile(shipped.path), {}
    sections = [table.section(name) for name in table.names]
    known = [one for one in sections if _has_exact_values(one.entry)]
    with (
        extrapolating_quietly(),  # the errors allow for it
        contextlib.nullcontext() if resimulate or studies else without_collecting(),
        announced(f"Checking {table.path.name}."),
        _helpers(sum(len(one.cells) for one in known) >= _WORTH_A_PROCESS) as begin,
    ):
        printed = begin(
            functools.partial(published_rows, table.path, seed or 0 if is_shipped else None)
        )
        exact_rows = begin(
            functools.partial(_exact_rows, table.path, [one.entry.name for one in known])
        )
        begun = [[*map(begin, hearings(one, seed or 0) if is_shipped else ())] for one in sections]
        with_lags = [list(against_lag_neighbours(section)) for section in sections]
        rows, exact = printed(), exact_rows()
        parts = [*zip(sections, with_lags, begun, strict=True)]
        for section, near, tasks in with_progress(parts, "distributions", progress):
            name = section.entry.name
            found = [(section.cells[place], row) for place, row in exact.get(name, ())]
            near[:0] = against_neighbours(section, {id(cell) for cell, _ in found})
            found += against_published(section)
            if not is_shipped and name in shipped.names:
                found += against_table(section, shipped.section(name))
            for witness in (witness for task in tasks for witness in task()):
                found.append((section.cells[witness.place], witness.row))
                least_errors[witness.family] = witness.least_error
            if resimulate:
                found += against_new_draws(section, seed, progress)
            rows += faults(section)
            rows += [row for _, row in found + near]
            coverage[name] = _coverage(section, found, near)
        if studies:
            from cvgen.checks.studies import study_rows

            rows += study_rows(1 if seed is None else seed, progress)
    return Report(tuple(rows), coverage, least_errors)
