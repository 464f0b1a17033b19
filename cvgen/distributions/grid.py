"""Which cells a run simulates: the presets' grid, with the user's values in place of its own."""

import contextlib
import itertools
import math
import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import LagGrid
from cvgen.catalogue.parameters import Parameter, Values
from cvgen.common.arguments import Location
from cvgen.distributions import CATALOGUE, Name, entry_named
from cvgen.errors import ParameterError, StatisticError, not_allowed

Cell: TypeAlias = tuple[Entry, Values]
Names: TypeAlias = Name | Iterable[Name] | None
MOST_CELLS = 50_000
PRESETS = {"papers": 200_000, "quick": 200_000, "reference": 30_000_000}
"""Replications a cell. The presets share one grid, of which `papers` takes a part."""


def is_grid(parameter: Parameter, value: Any) -> bool:
    """Tell a list of values to try from one value, which for `ar` and `ma` is a list itself."""
    lists = list, tuple, range, np.ndarray
    if not isinstance(value, lists) or getattr(value, "ndim", 1) == 0:
        return False
    return not parameter.sequence or any(isinstance(one, lists) for one in value)


def alternatives(parameter: Parameter, value: Any) -> list[Any]:
    """Return the values to try, given one value or a list of them."""
    if not is_grid(parameter, value):
        return [value]
    if not 0 < len(value) <= MOST_CELLS:
        raise not_allowed(parameter.name, value, f"one value or a list of 1 to {MOST_CELLS:,}")
    return list(value)


def _check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise ParameterError(f"the grid has more than {MOST_CELLS:,} cells, the most a run takes")


def _lists(entry: Entry, given: Mapping[str, Any]) -> list[list[Any]]:
    entry.refuse_unknown(given)
    return [alternatives(entry.keywords[name], value) for name, value in given.items()]


def combinations(entry: Entry, given: Mapping[str, Any]) -> Iterator[Values]:
    """Yield every combination of the given values."""
    lists = _lists(entry, given)
    _check_size(math.prod(map(len, lists)))
    return (dict(zip(given, chosen, strict=True)) for chosen in itertools.product(*lists))


def _with_fractions(entry: Entry, fixed: Values) -> list[Values]:
    axis = entry.axis
    if axis is None or axis.parameter in fixed or not entry.keywords[axis.parameter].applies(fixed):
        return [fixed]
    nobs = entry.keywords["nobs"].check("nobs", fixed["nobs"])
    return [{**fixed, axis.parameter: fraction} for fraction in axis.fractions(nobs, axis.nodes)]


def _completions(entry: Entry, chosen: Values) -> list[Values]:
    """Return the cells that the presets' values make of these, less those that do not fit them."""
    if (
        entry.sizes
        and "nobs" in chosen
        and entry.keywords["nobs"].check("nobs", chosen["nobs"]) is None
    ):
        raise not_allowed(
            "nobs", None, "finite in a grid; six sizes or more give the asymptotic distribution"
        )
    sizes = [{"nobs": size} for size in entry.sizes] or [{}]
    presets = ({**surface, **size, **chosen} for surface in entry.surfaces for size in sizes)
    cells, errors = [], []
    for fixed in {str(one): one for one in presets}.values():
        for cell in _with_fractions(entry, fixed):
            try:
                cells.append(entry.resolve(cell, lenient=True))
            except ParameterError as error:
                errors.append(error)
    if not cells:  # the user's own values are at fault
        raise next((one for one in errors if one.parameter in chosen), errors[0])
    return cells


def _entry_cells(entry: Entry, given: Mapping[str, Any]) -> Iterator[Values]:
    used: set[str] = set()
    for chosen in combinations(entry, given):
        for values in _completions(entry, chosen):
            breaks = sorted({"drift_break", "level_break"} & values.keys())
            if breaks and entry.tail(values) == "both":
                raise ParameterError(
                    f"tables of {entry.name} assume a symmetric distribution, which {breaks[0]} "
                    "does not give: use method='simulate'"
                )
            used.update(name for name in given if entry.keywords[name].applies(values))
            yield values
    for name in given.keys() - used:
        raise entry.keywords[name].misplaced(given[name])


def read_grid(path: Mapping[str, Any] | Location | None) -> Mapping[str, Any]:
    """Return the parameters of each distribution, given them or their TOML file."""
    if path is None or isinstance(path, Mapping):
        return path or {}
    try:
        return tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise ParameterError(f"cannot read the grid {os.fspath(path)}: {error}") from error


def named_entries(names: Names) -> list[Entry]:
    """Return the declarations of one distribution or several, which must differ in name."""
    listed = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    entries = [] if names is None else [entry_named(name) for name in listed]
    last = {entry.name: entry.definition for entry in entries}
    if twice := [entry.name for entry in entries if entry.definition != last[entry.name]]:
        raise StatisticError(f"the name {twice[0]!r} is taken by two functions: pass name=")
    return entries


def _blocks(
    entries: list[Entry], grid: Mapping[Any, Any]
) -> Iterator[tuple[Entry, Mapping[str, Any]]]:
    held = {entry_named(name).name: blocks for name, blocks in grid.items()}
    for entry in entries or named_entries(grid) or CATALOGUE.values():
        blocks = held.get(entry.name, {})
        for block in blocks if isinstance(blocks, list) else [blocks]:
            if not isinstance(block, Mapping):
                raise not_allowed(entry.name, block, "a table of parameters in a grid")
            yield entry, block


def _requests(
    names: Names, grid: Mapping[str, Any] | Location | None, parameters: Mapping[str, Any]
) -> list[tuple[Entry, Mapping[str, Any]]]:
    """Return the blocks of a run. A parameter goes to each distribution that takes it."""
    blocks = list(_blocks(named_entries(names), read_grid(grid)))
    if not blocks:
        raise ParameterError("the grid holds no cells")
    taken = {name for entry, _ in blocks for name in entry.keywords}
    blocks[0][0].refuse_unknown(parameters.keys() - taken)
    return [
        (entry, {**block, **{key: one for key, one in parameters.items() if key in entry.keywords}})
        for entry, block in blocks
    ]


def _lag_grid_cells(entry: Entry, grid: LagGrid) -> Iterator[Values]:
    for design in itertools.chain(*map(grid.designs, entry.surfaces)):
        placed = [design]
        if axis := entry.axis:
            fractions = axis.fractions(design["nobs"], axis.lag_nodes, grid.lost(design))
            placed = [{**design, axis.parameter: fraction} for fraction in fractions]
        for values in placed:
            with contextlib.suppress(ParameterError):  # more lags than this size allows
                yield entry.resolve(values)


def _preset_cells(entry: Entry, preset: str) -> Iterator[tuple[Values, int]]:
    entry = replace(entry, surfaces=[*entry.surfaces, *entry.rarer_surfaces])
    yield from ((values, entry.divisor(values)) for values in _entry_cells(entry, {}))
    if (grid := entry.lag_grid) and preset != "papers":
        yield from ((values, grid.divisor(values)) for values in _lag_grid_cells(entry, grid))


def run_cells(
    names: Names,
    grid: Mapping[str, Any] | Location | None,
    parameters: Mapping[str, Any],
    preset: str = "quick",
) -> dict[int, list[Cell]]:
    """Return the distinct cells of a run, by the divisor of their replications.

    That is 1, except in a distribution that was given no parameter and so has the presets' cells.
    """
    if preset == "papers" and not (names := named_entries(names)) and not read_grid(grid):
        names = [entry for entry in CATALOGUE.values() if entry.in_papers]
    blocks = _requests(names, grid, parameters)
    _check_size(sum(math.prod(map(len, _lists(*block))) for block in blocks))
    asked: dict[str, Cell] = {}
    for entry, block in (one for one in blocks if one[1]):
        for values in _entry_cells(entry, block):
            asked[f"{entry.name}{values}"] = entry, values
            _check_size(len(asked))
    cells = {1: list(asked.values())}
    for entry in {entry.name: entry for entry, block in blocks if not block}.values():
        for values, divisor in _preset_cells(entry, preset):
            if divisor and not (asked and f"{entry.name}{values}" in asked):
                cells.setdefault(divisor, []).append((entry, values))
    return dict(sorted(cells.items()))


def grid_cells(
    names: Names, grid: Mapping[str, Any] | Location | None, parameters: Mapping[str, Any]
) -> list[Cell]:
    """Return the cells of a run that get all its replications."""
    return run_cells(names, grid, parameters)[1]
