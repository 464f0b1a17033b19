"""Which jobs a run has: new ones, or those that its checkpoint began in any release."""

import hashlib
import itertools
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from cvgen.catalogue.defined import same_function
from cvgen.catalogue.entry import Entry, describe
from cvgen.distributions import entry_named
from cvgen.distributions.grid import PRESETS, Cell
from cvgen.generation.checkpoint import Checkpoint
from cvgen.generation.jobs import Job, group_into_jobs, run_jobs
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler
from cvgen_kernels.sampling.philox import GENERATOR
from cvgen_kernels.statistics import lag_search, stock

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
    def entries(self) -> dict[str, Entry]:
        """The distributions of its cells, by name."""
        return {
            one.name: one for job in self.jobs for cells in job.outputs.values() for one, _ in cells
        }

    @cached_property
    def settings(self) -> dict[str, Any]:
        """What counts must share, if they are to be added."""
        cells = [cell for job in self.jobs for cells in job.outputs.values() for cell in cells]
        digest = hashlib.sha256(
            "".join(describe(entry.name, values) for entry, values in cells).encode()
        )
        defined = {name: one.definition for name, one in self.entries.items() if one.definition}
        return {
            "seed": self.seed,
            "generator": GENERATOR,
            "distributions": sorted(self.entries),
            "cells": len(cells),
            "grid": digest.hexdigest()[:16],
            **({"definitions": defined} if defined else {}),
        }

    def record(self) -> dict[str, Any]:
        """Return the request and the jobs, for the checkpoint to keep."""
        jobs = []
        for job in self.jobs:
            cells = [[one.name, values] for cells in job.outputs.values() for one, values in cells]
            jobs.append({**asdict(job.sampler), "divisor": job.divisor, "cells": cells})
        return {"request": self.request, "jobs": jobs, "behaviour": self._behaviour}

    @cached_property
    def _behaviour(self) -> dict[str, dict[str, Any]]:
        """The outputs on seeded series of each user's function, by the text of the cell."""
        found: dict[str, dict[str, Any]] = {}
        for job in self.jobs:
            for entry, values in itertools.chain(*job.outputs.values()):
                if entry.behaviour and (kept := entry.behaviour(values, True)) is not None:
                    found.setdefault(entry.name, {})[describe(entry.name, values)] = kept.tolist()
        return found

    def held_settings(self, checkpoint: Checkpoint) -> dict[str, Any] | None:
        """Return a checkpoint's settings, in which a function equals ours if it behaves so."""
        if not (held := checkpoint.settings()) or "definitions" not in held:
            return held
        recorded = (checkpoint.record() or {}).get("behaviour", {})
        for name, text in self.settings.get("definitions", {}).items():
            ours, theirs = self._behaviour.get(name, {}), recorded.get(name, {})
            pairs = [(ours[cell], theirs[cell]) for cell in ours.keys() & theirs.keys()]
            if old := held["definitions"].get(name):
                is_same = same_function(text, old, pairs) if pairs else text == old
                held["definitions"][name] = text if is_same else "edited"
        return held


def request_text(*parts: Any) -> str:
    """Return text that is the same whenever the same cells are asked for in the same words."""
    return json.dumps(
        parts,
        sort_keys=True,
        default=lambda one: one.tolist() if hasattr(one, "tolist") else list(one),
    )


def _recorded_job(record: dict[str, Any], entries: Mapping[str, Entry]) -> Job:
    named = ((entries.get(name) or entry_named(name), values) for name, values in record["cells"])
    cells = [(entry, entry.resolve(values)) for entry, values in named]
    (job,) = group_into_jobs(cells)
    return replace(
        job, sampler=Sampler(record["group"], record["single"]), divisor=record.get("divisor", 1)
    )


def _format_1_jobs(cells: Sequence[Cell], names: Sequence[str]) -> list[Job]:
    """Return the jobs of release 1.0: a pass for each of Stock's trims, and each cell with lags."""

    def apart(recipe: Any) -> Any:
        if recipe.planner is stock.plan:
            return recipe.output[1]
        return recipe.output if recipe.planner is lag_search.plan else None

    jobs = group_into_jobs([cell for cell in cells if cell[0].name in names], apart)
    return [replace(job, sampler=INDEPENDENT) for job in jobs]


def plan_run(
    cells: Mapping[int, Sequence[Cell]],
    seed: int,
    request: str,
    checkpoint: Checkpoint,
    named: bool,
) -> Run:
    """Return the checkpoint's own run if it answers this request, and otherwise a new one.

    Unless distributions were `named`, a checkpoint keeps to those that there were when it began.
    """
    held = (fresh := Run(run_jobs(cells), seed, request, PRESETS)).held_settings(checkpoint)
    if held is None or held.get("definitions") != fresh.settings.get("definitions"):
        return fresh
    if (record := checkpoint.record()) is None:
        names = fresh.settings["distributions"] if named else _FORMAT_1_NAMES
        old = Run(_format_1_jobs(cells[1], names), seed, request, _FORMAT_1_PRESETS)
        return old if old.settings == held else fresh
    if (record["request"] == request and held.get("seed") == seed) or fresh.settings == held:
        return replace(fresh, jobs=[_recorded_job(one, fresh.entries) for one in record["jobs"]])
    return fresh
