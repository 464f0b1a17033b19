"""The slow comparisons of a check, which other processes make while this one makes the rest."""

import contextlib
import functools
import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Protocol, TypeVar

from cvgen.catalogue.entry import Entry
from cvgen.checks.cells import Finding
from cvgen.checks.printed import published_rows
from cvgen.checks.references import against_exact_laws
from cvgen.checks.report import Row
from cvgen.checks.witnesses import Witness, witness_tasks
from cvgen.running.cores import available_threads
from cvgen.table.cells import Section
from cvgen.table.hdf5 import open_table

_WORTH_A_PROCESS = 2000  # cells of the distributions that have exact distributions
_MOST_PROCESSES = 8

Result = TypeVar("Result")


class _Start(Protocol):
    """Takes a task, and returns the function that waits for its result."""

    def __call__(self, task: Callable[[], Result], /) -> Callable[[], Result]: ...


def _has_exact_values(entry: Entry) -> bool:
    """Tell whether an entry declares an exact distribution or atom, in place of the defaults."""
    return entry.exact is not Entry.exact or entry.atom is not Entry.atom


def _exact_rows(path: Path, names: list[str]) -> dict[str, list[tuple[int, Row]]]:
    """Return each distribution's comparisons with exact distributions.

    A row comes with the place of its cell in the section, which means the same in every process.
    """
    table = open_table(path)
    rows = {}
    for name in names:
        section = table.section(name)
        places = {id(cell): place for place, cell in enumerate(section.cells)}
        rows[name] = [(places[id(cell)], row) for cell, row in against_exact_laws(section)]
    return rows


class SlowComparisons:
    """Comparisons that have been started. Each method waits for some of their results."""

    def __init__(
        self, start: _Start, path: Path, sections: Sequence[Section], seed: int | None
    ) -> None:
        exact_names = [
            section.entry.name for section in sections if _has_exact_values(section.entry)
        ]
        self._published = start(functools.partial(published_rows, path, seed))
        self._exact = functools.cache(start(functools.partial(_exact_rows, path, exact_names)))
        self._witnesses = {}
        if seed is not None:
            for section in sections:
                tasks = witness_tasks(section, seed)
                self._witnesses[section.entry.name] = [start(task) for task in tasks]

    def published(self) -> list[Row]:
        """Return a row for each published value."""
        return self._published()

    def exact(self, section: Section) -> list[Finding]:
        """Return a section's comparisons with exact distributions."""
        rows = self._exact().get(section.entry.name, [])
        return [(section.cells[place], row) for place, row in rows]

    def witnesses(self, section: Section) -> list[Witness]:
        """Return a witness for each of a section's variants, or none if there was no seed."""
        waits = self._witnesses.get(section.entry.name, [])
        return [witness for wait in waits for witness in wait()]


@contextlib.contextmanager
def slow_comparisons(
    path: Path, sections: Sequence[Section], seed: int | None
) -> Iterator[SlowComparisons]:
    """Start the slow comparisons of a table's sections. Fresh draws are made only with a seed.

    For a small table, each is made in this process when its result is asked for.
    """
    cells = sum(len(section.cells) for section in sections if _has_exact_values(section.entry))
    is_daemon = multiprocessing.current_process().daemon  # which may have no children
    if cells < _WORTH_A_PROCESS or is_daemon:
        yield SlowComparisons(lambda task: task, path, sections, seed)
        return
    import loky

    processes = min(available_threads(), _MOST_PROCESSES)
    pool = loky.ProcessPoolExecutor(processes, env={"OPENBLAS_NUM_THREADS": "1"})
    try:
        yield SlowComparisons(lambda task: pool.submit(task).result, path, sections, seed)
    finally:
        pool.shutdown(kill_workers=True)
