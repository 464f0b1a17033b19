"""Which jobs a run has: new ones, or those that its checkpoint began in any release."""

import json
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from cvgen.catalogue.defined import same_function
from cvgen.catalogue.entry import Entry, Recipe, describe
from cvgen.distributions import entry_named
from cvgen.distributions.grid import PRESETS, Cell
from cvgen.generation.checkpoint import Checkpoint, Record, Settings
from cvgen.generation.jobs import Job, digest, group_into_jobs, run_jobs
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler
from cvgen_kernels.sampling.philox import GENERATOR
from cvgen_kernels.statistics import lag_search, stock

# Format 1 did not record its jobs, so they are rebuilt from what release 1.0 had.
_FORMAT_1_NAMES = (
    *("kpss", "kpss-unit-root", "davis-dunsmuir", "stock", "zivot-andrews", "perron"),
    *("dickey-fuller", "drift-r2", "drift-break-t", "drift-r2-sup", "drift-break-t-sup"),
)
_FORMAT_1_PRESETS = PRESETS | {"reference": 20_000_000}


@dataclass(frozen=True)
class Run:
    """Jobs, their seed, the text of the request that led to them, and the presets' replications."""

    jobs: Sequence[Job]
    seed: int
    request: str
    presets: dict[str, int]

    @cached_property
    def cells(self) -> list[Cell]:
        """The cells of all its jobs."""
        return [cell for job in self.jobs for cell in job.cells]

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """The distributions of its cells, by name."""
        return {entry.name: entry for entry, _ in self.cells}

    @cached_property
    def settings(self) -> Settings:
        """What two runs must share if their counts are to be added."""
        settings: Settings = {
            "seed": self.seed,
            "generator": GENERATOR,
            "distributions": sorted(self.entries),
            "cells": len(self.cells),
            "grid": digest(self.cells)[:16],
        }
        for name, entry in self.entries.items():
            if entry.definition:
                settings.setdefault("definitions", {})[name] = entry.definition
        return settings

    def record(self) -> Record:
        """Return the request and the jobs, for the checkpoint to keep."""
        jobs = [_job_record(job) for job in self.jobs]
        return {"request": self.request, "jobs": jobs, "behaviour": self._behaviour}

    @cached_property
    def _behaviour(self) -> dict[str, dict[str, list[float]]]:
        """The outputs of each user's function on seeded series, by its name and then by cell."""
        behaviour: dict[str, dict[str, list[float]]] = {}
        for entry, values in self.cells:
            if entry.behaviour is None:
                continue
            outputs = entry.behaviour(values, True)
            if outputs is not None:  # a function that is random has none worth keeping
                by_cell = behaviour.setdefault(entry.name, {})
                by_cell[describe(entry.name, values)] = outputs.tolist()
        return behaviour

    def stored_settings(self, checkpoint: Checkpoint) -> Settings | None:
        """Return a checkpoint's settings, ready to be compared with the run's.

        A user's function is judged by its outputs where those were kept, since its text may change
        while it does not, and the reverse. Its definition becomes the run's own, or "edited".
        """
        stored = checkpoint.settings()
        if stored is None or "definitions" not in stored:
            return stored
        record = checkpoint.record() or {}
        for name, definition in self.settings.get("definitions", {}).items():
            stored_definition = stored["definitions"].get(name)
            if not stored_definition:
                continue
            ours = self._behaviour.get(name, {})
            theirs = record.get("behaviour", {}).get(name, {})
            pairs = [(ours[cell], theirs[cell]) for cell in ours.keys() & theirs.keys()]
            if pairs:
                is_same = same_function(definition, stored_definition, pairs)
            else:
                is_same = definition == stored_definition
            stored["definitions"][name] = definition if is_same else "edited"
        return stored


def _as_list(values: Any) -> object:
    """Return an array, a NumPy scalar or a range in a form that JSON can write."""
    return values.tolist() if hasattr(values, "tolist") else list(values)


def request_text(*parts: object) -> str:
    """Return text that is the same whenever the same cells are asked for in the same words."""
    return json.dumps(parts, sort_keys=True, default=_as_list)


def _job_record(job: Job) -> Record:
    cells = [[entry.name, values] for entry, values in job.cells]
    return {**asdict(job.sampler), "divisor": job.divisor, "cells": cells}


def _recorded_job(record: Record, entries: Mapping[str, Entry]) -> Job:
    """Invert `_job_record`. The run's `entries` include those of users' functions."""
    cells = []
    for name, values in record["cells"]:
        entry = entries.get(name) or entry_named(name)
        cells.append((entry, entry.resolve(values)))
    (job,) = group_into_jobs(cells)
    sampler = Sampler(group=record["group"], single=record["single"])
    return replace(job, sampler=sampler, divisor=record.get("divisor", 1))


def _format_1_jobs(cells: Sequence[Cell], names: Sequence[str]) -> list[Job]:
    """Return the jobs of release 1.0: a pass for each of Stock's trims, and each cell with lags."""

    def apart(recipe: Recipe) -> Hashable:
        if recipe.planner is stock.plan:
            assert isinstance(recipe.output, tuple)
            return recipe.output[1]  # the trim
        if recipe.planner is lag_search.plan:
            return recipe.output
        return None

    known_cells = [(entry, values) for entry, values in cells if entry.name in names]
    return [replace(job, sampler=INDEPENDENT) for job in group_into_jobs(known_cells, apart)]


def _cell_names(run: Run) -> set[str]:
    return {describe(entry.name, values) for entry, values in run.cells}


def plan_run(
    cells: Mapping[int, Sequence[Cell]],
    seed: int,
    request: str,
    checkpoint: Checkpoint,
    named: bool,
) -> Run:
    """Return the checkpoint's own run if it answers this request, and otherwise a new one.

    `cells` are as `run_cells` returns them. Unless distributions were `named`, a checkpoint keeps
    to those that there were when it began.
    """
    fresh = Run(jobs=run_jobs(cells), seed=seed, request=request, presets=PRESETS)
    stored = fresh.stored_settings(checkpoint)
    if stored is None or stored.get("definitions") != fresh.settings.get("definitions"):
        return fresh
    record = checkpoint.record()
    if record is None:
        names = fresh.settings["distributions"] if named else _FORMAT_1_NAMES
        format_1 = replace(fresh, jobs=_format_1_jobs(cells[1], names), presets=_FORMAT_1_PRESETS)
        return format_1 if format_1.settings == stored else fresh
    # The same words may mean other cells in this release, and the same cells another sampler.
    is_same_request = record["request"] == request and stored.get("seed") == seed
    # The digest of the grid follows the order of the jobs, which a release may group differently.
    may_be_same_cells = fresh.settings == stored | {"grid": fresh.settings["grid"]}
    if not (is_same_request or may_be_same_cells):
        return fresh
    recorded = replace(fresh, jobs=[_recorded_job(job, fresh.entries) for job in record["jobs"]])
    if is_same_request or _cell_names(recorded) == _cell_names(fresh):
        return recorded
    return fresh
