"""From a recipe and a seed to an experiment, with its random stream and the limit on work."""

import logging
from collections.abc import Hashable
from typing import Any

import numpy as np

from cvgen.catalogue.entry import Entry, Recipe, describe
from cvgen.catalogue.parameters import Values
from cvgen.catalogue.processes import process_options
from cvgen.common.arguments import integer
from cvgen.errors import StatisticError
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.philox import stream_key

_TELLING = 100  # draws


def checked_seed(seed: Any) -> int:
    """Return a valid seed."""
    return integer("seed", seed, 0, 2**64 - 1)


def check_draws(entry: Entry, values: Values, draws: Floats, for_a_table: bool = False) -> None:
    """Refuse a user's statistic whose draws have no distribution to speak of."""
    if not entry.definition or len(draws) < _TELLING:
        return
    cell, defined = describe(entry.name, values), draws[~np.isnan(draws)]
    if 2 * len(defined) < len(draws):
        share = 1 - len(defined) / len(draws)
        raise StatisticError(f"{cell} is NaN for {share:.0%} of the simulated series")
    if len(defined) < 0.99 * len(draws):
        logging.getLogger("cvgen").warning(
            "%s is NaN for over 1%% of the series, which its distribution leaves out.", entry.name
        )
    is_null = not process_options(values)
    if np.ptp(defined) <= 1e-12 * abs(defined[0]) and (is_null or for_a_table):
        raise StatisticError(f"{cell} is constant: it is {defined[0]:g} for every simulated series")
    lean = np.sign(defined).sum() / len(defined) ** 0.5
    if for_a_table and entry.tail(values) == "both" and abs(lean) > 6:
        raise StatisticError(
            f"a table with tail='both' needs a distribution symmetric about 0, which {cell} has "
            "not: return its size, with tail='upper'"
        )


def stream_name(plan: Plan) -> str:
    """Return the name of a plan's random stream.

    It leaves out all but the kernel and T, so a cell's draws do not depend on the cells beside it,
    neighbouring fractions share their noise, and different sample sizes are independent.
    """
    return f"{plan.stream}/{plan.nobs}"


def key_for(plan: Plan, seed: int) -> int:
    """Return the key of a plan's random stream under a seed."""
    return stream_key(seed, stream_name(plan))


def experiment_for(recipe: Recipe, seed: int, outputs: list[Hashable] | None = None) -> Experiment:
    """Return the experiment that simulates a recipe."""
    plan = recipe.plan(outputs)
    return Experiment(plan, recipe.process, key_for(plan, seed))
