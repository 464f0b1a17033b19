"""A witness for each family of a table: fresh independent draws of one of its cells.

A family is a distribution with one choice of all but the sample size, the fraction and the number
of lags. If its quantiles q are 1 + d times the true ones, then the share of draws below each is
p + d q f(q), for the density f. Weighted least squares over the intervals between the quantiles
estimates d. Each family gets the draws that its own density needs, in NumPy lanes, and they stop
early once they rule out the error that is sought.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cvgen.catalogue.entry import Entry, describe
from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.parameters import Values
from cvgen.checks.cells import slopes
from cvgen.checks.report import FAMILIES, Row, compared
from cvgen.generation.jobs import group_into_jobs
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.table.cells import Section, values_text
from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.backends.choosing import lane_draws
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.philox import stream_key
from cvgen_kernels.sampling.process import Process

_ERRORS_ALLOWED = 5.0  # among 1,000 families, a false alarm in 1 check of 1,700
# The error sought is missed at the end 6 times in 10,000, and at each earlier look twice.
_ERRORS_SEEN, _ERRORS_TO_STOP = _ERRORS_ALLOWED + 3.25, 3.55
_SMALLEST_ERROR, _LOOKS = 0.029, (0.36, 0.55, 1.0)
_FEWEST_DRAWS, _MOST_DRAWS = 2_000, 2_000_000
_USED = np.minimum(PROBABILITIES, 1 - PROBABILITIES) > 0.0099
_SHARES = np.diff([0, *PROBABILITIES[_USED], 1])


class Witness(NamedTuple):
    """A family, its comparison, and the least relative error that this would have seen."""

    family: str
    place: int
    row: Row
    least_error: float


class _Member(NamedTuple):
    family: str
    place: int
    curve: Curve
    needed: int


def family_name(entry: Entry, values: Values) -> str:
    """Return the words for a cell's family."""
    apart = "nobs", "max_lags", entry.axis and entry.axis.parameter
    family = {key: one for key, one in values.items() if key not in apart}
    if entry.has_lags(values) and not isinstance(values["lags"], str):
        family["lags"] = "fixed"
    return describe(entry.name, family)


def _chosen(section: Section) -> dict[str, int]:
    """Return the place of each family's cell: one with few lags, and short enough to be quick."""
    held: dict[str, list[tuple[int, int, int]]] = {}
    for place, cell in enumerate(section.cells):
        values = cell.values
        distance = abs(most_lags(values) - 1 - ("max_lags" in values))  # a rule needs a choice
        held.setdefault(family_name(section.entry, values), []).append(
            (distance, values.get("nobs", 0), place)
        )

    def cheapest(cells: list[tuple[int, int, int]]) -> int:
        nearest = min(cells)[0]
        sizes = {nobs: place for far, nobs, place in cells[::-1] if far == nearest}
        costs = {
            sizes[nobs]: _needed(section.cells[sizes[nobs]].curve) * nobs for nobs in sorted(sizes)
        }
        return next(place for place, cost in costs.items() if cost <= 1.5 * min(costs.values()))

    return {family: cheapest(cells) for family, cells in held.items()}


def _gains(curve: Curve) -> Floats:
    """Return what each interval's share gains from a relative error of the quantiles."""
    quantiles = curve.scale.back(curve.values)
    with np.errstate(all="ignore"):
        density = (
            PROBABILITIES
            * (1 - PROBABILITIES)
            / (slopes(curve.values) * curve.scale.stretch(quantiles))
        )
    return np.diff([0, *(quantiles * density)[_USED], 0])


def _needed(curve: Curve) -> int:
    information = np.sum(_gains(curve) ** 2 / _SHARES) * (1 - curve.atom)
    room = information * (_SMALLEST_ERROR / _ERRORS_SEEN) ** 2 - 1.5 / curve.replications
    return math.ceil(np.clip(1 / room if room > 0 else _MOST_DRAWS, _FEWEST_DRAWS, _MOST_DRAWS))


def _error(curve: Curve, draws: Floats) -> tuple[float, float]:
    """Return the relative error of a curve's quantiles, and its standard error."""
    gains = _gains(curve)
    draws = draws[np.isfinite(draws) & ((draws != 0) | (not curve.atom))]
    ordered = np.sort(np.abs(draws) if curve.scale.bounds else draws)
    below = np.searchsorted(ordered, curve.scale.back(curve.values[_USED])) / len(draws)
    information = np.sum(gains**2 / _SHARES)
    error = np.sum(gains * (np.diff([0, *below, 1]) - _SHARES) / _SHARES) / information
    variance = 1 / len(draws) + 1.5 / (curve.replications * (1 - curve.atom))
    return float(error), float(np.sqrt(variance / information))


def _witness(member: _Member, error: float, noise: float, count: int, is_early: bool) -> Witness:
    name = f"the family {member.family}, whose quantiles over those of {count:,} draws"
    row = compared(FAMILIES, name, 1.0, 1 + error, _ERRORS_ALLOWED * noise)
    least = _SMALLEST_ERROR if is_early else max(_ERRORS_SEEN * noise, _SMALLEST_ERROR)
    note = f"An error of {least:.1%} would be seen."
    return Witness(member.family, member.place, replace(row, note=note), least)


def fresh_draws(plan: Plan, process: Process, key: int, count: int) -> Floats:
    """Return a row for each output. NumPy's generator is quick, and shares nothing with a table."""
    if not (process.is_plain and process.root in (0, 1)):
        return np.hstack([one for _, one in lane_draws(Experiment(plan, process, key), count)])
    rng, found = np.random.default_rng(key), []
    for _, lanes in numpy_lanes.shares(plan, count):
        series = rng.standard_normal((plan.nobs, lanes))
        for earlier, later in itertools.pairwise(series if process.root else ()):
            later += earlier
        found.append(numpy_lanes.evaluate(plan, series.T))
    return np.hstack(found)


def _hear(plan: Plan, process: Process, key: int, members: list[list[_Member]]) -> list[Witness]:
    """Judge the families of each of a plan's outputs."""
    outputs = [(output, one) for output, shared in enumerate(members) for one in shared]
    most, rows = max(one.needed for _, one in outputs), np.empty((plan.outputs, 0))
    for look, share in enumerate(_LOOKS):
        count = max(math.ceil(share * most), _FEWEST_DRAWS)
        if more := count - rows.shape[1]:
            rows = np.hstack([rows, fresh_draws(plan, process, stream_key(key, str(look)), more)])
        errors = [_error(one.curve, rows[output]) for output, one in outputs]
        if all(abs(error) + _ERRORS_TO_STOP * noise < _SMALLEST_ERROR for error, noise in errors):
            break
    pairs = zip(outputs, errors, strict=True)
    return [_witness(one, *found, count, count < most) for (_, one), found in pairs]


def hearings(section: Section, seed: int) -> Iterator[Callable[[], list[Witness]]]:
    """Yield tasks, for any process, which between them give each family's witness."""
    entry, waiting = section.entry, {}
    classes: dict[int, list[tuple[Entry, Values]]] = {}
    for family, place in _chosen(section).items():
        cell = section.cells[place]
        values, count = entry.resolve(cell.values), _needed(cell.curve)
        waiting[values_text(values)] = _Member(family, place, cell.curve, count)
        # Cells share a pass if they need about as many draws.
        classes.setdefault(int(math.log(count / _FEWEST_DRAWS, 6)), []).append((entry, values))
    for job in (job for cells in classes.values() for job in group_into_jobs(cells)):
        members = [
            [waiting[values_text(one)] for _, one in cells] for cells in job.outputs.values()
        ]
        key = stream_key(seed, f"witness/{job.identity}")
        yield functools.partial(_hear, job.plan, job.recipe.process, key, members)
