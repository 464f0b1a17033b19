"""Which cells a run simulates: the presets' grid, with the user's values in place of its own."""

import itertools
import math
import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cvgen.catalogue.entry import LEFT_OUT, Entry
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
_LISTS = (list, tuple, range, np.ndarray)


class _Block(NamedTuple):
    """A distribution, and what a user gave for its parameters: one value of each, or a list."""

    entry: Entry
    given: Mapping[str, Any]


def is_grid(parameter: Parameter, value: object) -> bool:
    """Tell a list of values to try from one value, which for `ar` and `ma` is a list itself."""
    if not isinstance(value, _LISTS):
        return False
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return False
    if parameter.sequence:
        return any(isinstance(element, _LISTS) for element in value)
    return True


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
    """Return the values to try for each given parameter."""
    entry.refuse_unknown(given)
    return [alternatives(entry.keywords[name], value) for name, value in given.items()]


def _count(lists: list[list[Any]]) -> int:
    """Return the number of combinations."""
    return math.prod(map(len, lists))


def combinations(entry: Entry, given: Mapping[str, Any]) -> Iterator[Values]:
    """Return every combination of the given values, unchecked. The last one varies fastest."""
    lists = _lists(entry, given)
    _check_size(_count(lists))
    return (dict(zip(given, chosen, strict=True)) for chosen in itertools.product(*lists))


def _checked_nobs(entry: Entry, values: Values) -> Any:
    return entry.keywords["nobs"].check("nobs", values["nobs"])


def _with_fractions(entry: Entry, design: Values) -> list[Values]:
    """Return a design at each of the axis' fractions, unless it has its own or needs none."""
    axis = entry.axis
    if axis is None or axis.parameter in design:
        return [design]
    if not entry.keywords[axis.parameter].applies(design):
        return [design]
    fractions = axis.fractions(_checked_nobs(entry, design), axis.nodes)
    return [{**design, axis.parameter: fraction} for fraction in fractions]


def _preset_designs(entry: Entry, chosen: Values) -> Iterator[Values]:
    """Yield the presets' grid, unchecked, with the chosen values in place of its own."""
    sizes = [{"nobs": size} for size in entry.sizes] or [{}]
    distinct = {}
    for surface, size in itertools.product(entry.surfaces, sizes):
        design = {**surface, **size, **chosen}
        distinct[str(design)] = design
    for design in distinct.values():
        yield from _with_fractions(entry, design)


def _completions(entry: Entry, chosen: Values) -> list[Values]:
    """Return the cells that the presets' values make of these, less those that do not fit them."""
    if entry.sizes and "nobs" in chosen and _checked_nobs(entry, chosen) is None:
        raise not_allowed(
            "nobs", None, "finite in a grid; six sizes or more give the asymptotic distribution"
        )
    cells = []
    errors = []
    for design in _preset_designs(entry, chosen):
        try:
            cells.append(entry.resolve(design, lenient=True))
        except ParameterError as error:
            errors.append(error)
    if not cells:  # the user's own values are at fault, so prefer an error that names one
        about_chosen = [error for error in errors if error.parameter in chosen]
        raise (about_chosen or errors)[0]
    return cells


def _refuse_asymmetry(entry: Entry, values: Values) -> None:
    """Refuse a true break for a two-sided statistic, whose table holds only its size |X|."""
    for name in ("drift_break", "level_break"):
        if name in values and entry.tail(values) == "both":
            raise ParameterError(
                f"tables of {entry.name} assume a symmetric distribution, which {name} "
                "does not give: use method='simulate'"
            )


def _entry_cells(entry: Entry, given: Mapping[str, Any]) -> Iterator[Values]:
    """Yield a block's cells. Then refuse any given parameter that applied to none of them."""
    applied: set[str] = set()
    for chosen in combinations(entry, given):
        for values in _completions(entry, chosen):
            _refuse_asymmetry(entry, values)
            applied.update(name for name in given if entry.keywords[name].applies(values))
            yield values
    for name, value in given.items():
        if name not in applied:
            raise entry.keywords[name].misplaced(value)


def read_grid(path: Mapping[str, Any] | Location | None) -> Mapping[str, Any]:
    """Return the parameters of each distribution, given them or their TOML file."""
    if path is None:
        return {}
    if isinstance(path, Mapping):
        return path
    try:
        return tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise ParameterError(f"cannot read the grid {os.fspath(path)}: {error}") from error


def named_entries(names: Names) -> list[Entry]:
    """Return the declarations of one distribution or several, which must differ in name."""
    if names is None:
        return []
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [entry_named(names)]
    entries = [entry_named(name) for name in names]
    definitions = {entry.name: entry.definition for entry in entries}
    for entry in entries:
        if entry.definition != definitions[entry.name]:
            raise StatisticError(f"the name {entry.name!r} is taken by two functions: pass name=")
    return entries


def _grid_blocks(entries: list[Entry], grid: Mapping[str, Any]) -> Iterator[_Block]:
    """Yield the grid's blocks of these distributions, or else of its own, or else of all.

    A distribution that the grid does not mention has one empty block.
    """
    tables_by_name = {entry_named(name).name: tables for name, tables in grid.items()}
    for entry in entries or named_entries(grid) or CATALOGUE.values():
        tables = tables_by_name.get(entry.name, {})
        if not isinstance(tables, list):
            tables = [tables]
        for table in tables:
            if not isinstance(table, Mapping):
                raise not_allowed(entry.name, table, "a table of parameters in a grid")
            yield _Block(entry=entry, given=table)


def _with_parameters(blocks: list[_Block], parameters: Mapping[str, Any]) -> list[_Block]:
    """Give each parameter to every block that takes it, and refuse one that none takes."""
    taken = {name for block in blocks for name in block.entry.keywords}
    blocks[0].entry.refuse_unknown(parameters.keys() - taken)
    completed = []
    for entry, given in blocks:
        own = {name: value for name, value in parameters.items() if name in entry.keywords}
        completed.append(_Block(entry=entry, given={**given, **own}))
    return completed


def _lag_grid_designs(entry: Entry, grid: LagGrid) -> Iterator[Values]:
    """Yield the presets' designs with lags, unchecked."""
    axis = entry.axis
    for surface in entry.surfaces:
        for design in grid.designs(surface):
            if axis is None:
                yield design
                continue
            for fraction in axis.fractions(design["nobs"], axis.lag_nodes, grid.lost(design)):
                yield {**design, axis.parameter: fraction}


def _preset_cells(entry: Entry, preset: str) -> Iterator[tuple[Values, int]]:
    """Yield each cell of a distribution in a preset, with its divisor."""
    entry = replace(entry, surfaces=[*entry.surfaces, *entry.rarer_surfaces])
    for values in _entry_cells(entry, {}):
        yield values, entry.divisor(values)
    if entry.lag_grid is None or preset == "papers":
        return
    for design in _lag_grid_designs(entry, entry.lag_grid):
        try:
            values = entry.resolve(design)
        except ParameterError:  # more lags than this size allows
            continue
        yield values, entry.lag_grid.divisor(values)


def _cell_key(entry: Entry, values: Values) -> str:
    return f"{entry.name}{values}"


def _asked_cells(blocks: list[_Block]) -> dict[str, Cell]:
    """Return the distinct cells of the blocks that were given parameters, by `_cell_key`."""
    # Refuse a grid that is surely too large before resolving any of it.
    _check_size(sum(_count(_lists(entry, given)) for entry, given in blocks))
    cells = {}
    for entry, given in blocks:
        if not given:
            continue
        for values in _entry_cells(entry, given):
            cells[_cell_key(entry, values)] = (entry, values)
            _check_size(len(cells))
    return cells


def run_cells(
    names: Names,
    grid: Mapping[str, Any] | Location | None,
    parameters: Mapping[str, Any],
    preset: str = "quick",
) -> dict[int, list[Cell]]:
    """Return the distinct cells of a run, by the divisor of their replications.

    That is 1, except in a distribution that was given no parameter and so has the presets' cells.
    `parameters` replace the values of the `grid`, which replace those of the presets.
    """
    entries = named_entries(names)
    tables = read_grid(grid)
    if preset == "papers" and not entries and not tables:
        entries = [entry for entry in CATALOGUE.values() if entry.in_papers]
    blocks = list(_grid_blocks(entries, tables))
    if not blocks:
        raise ParameterError("the grid holds no cells")
    blocks = _with_parameters(blocks, parameters)

    asked = _asked_cells(blocks)
    by_divisor = {1: list(asked.values())}
    from_presets = {entry.name: entry for entry, given in blocks if not given}
    for entry in from_presets.values():
        for values, divisor in _preset_cells(entry, preset):
            if divisor == LEFT_OUT:
                continue
            if asked and _cell_key(entry, values) in asked:  # the first check saves making the key
                continue
            by_divisor.setdefault(divisor, []).append((entry, values))
    return dict(sorted(by_divisor.items()))


def grid_cells(
    names: Names, grid: Mapping[str, Any] | Location | None, parameters: Mapping[str, Any]
) -> list[Cell]:
    """Return the cells of a run that get all its replications."""
    return run_cells(names, grid, parameters)[1]
