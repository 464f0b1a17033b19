"""Timing contestants in turns, so that a busy machine slows all of them alike."""

import os
import time
import tracemalloc
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

Contestant: TypeAlias = tuple[Callable[[], object], float]
"""A function, and the units of work that one call does."""


@dataclass(frozen=True)
class Figure:
    """One measured line. `beats` marks a ratio by which cvgen is faster than an opponent."""

    measure: str
    value: float
    unit: str
    detail: str = ""
    beats: bool = False


def cpu_time() -> float:
    """Return the CPU seconds of this process and of its children that have ended."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def race(
    contestants: Mapping[str, Contestant],
    rounds: int = 15,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, float]:
    """Return each contestant's least seconds a unit."""
    best = dict.fromkeys(contestants, float("inf"))
    for _ in range(rounds):
        for name, (function, units) in contestants.items():
            start = clock()
            function()
            best[name] = min(best[name], (clock() - start) / units)
    return best


def least_seconds(
    function: Callable[[], object],
    rounds: int,
    clock: Callable[[], float] = time.perf_counter,
    units: float = 1,
) -> float:
    """Return the least seconds a unit of a function that has no opponent."""
    return race({"alone": (function, units)}, rounds, clock)["alone"]


def peak_bytes(function: Callable[[], object]) -> int:
    """Return the most memory that a call holds at once, of what Python and NumPy allocate."""
    tracemalloc.start()
    function()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def duration(seconds: float) -> str:
    """Return a time in the unit that suits it."""
    for scale, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if seconds >= scale:
            return f"{seconds / scale:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def speedup(measure: str, ours: float, theirs: float) -> Figure:
    """Return how many times as fast cvgen is."""
    detail = f"{duration(ours)} / {duration(theirs)}"
    return Figure(measure, value=theirs / ours, unit="times as fast", detail=detail, beats=True)


def cost(measure: str, ours: float, baseline: float) -> Figure:
    """Return how many times as long something takes."""
    detail = f"{duration(ours)} / {duration(baseline)}"
    return Figure(measure, value=ours / baseline, unit="times as long", detail=detail)
