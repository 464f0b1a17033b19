"""From a recipe and a seed to an experiment, with its random stream and checks of its draws."""

import logging
from collections.abc import Hashable

import numpy as np

from cvgen.catalogue.entry import Entry, Recipe, describe
from cvgen.catalogue.parameters import Values
from cvgen.catalogue.processes import process_options
from cvgen.common.arguments import integer
from cvgen.errors import StatisticError
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.philox import stream_key

_FEWEST_TO_JUDGE = 100  # draws
_QUIETLY_DEFINED = 0.99  # the share of draws that must be numbers, for there to be no warning
_ROUNDING = 1e-12  # relative differences below it do not make a statistic vary
_MOST_IMBALANCE = 6  # standard errors, which a symmetric statistic exceeds once in 500 million


def checked_seed(seed: object) -> int:
    """Return a valid seed."""
    return integer("seed", seed, 0, 2**64 - 1)


def check_draws(entry: Entry, values: Values, draws: Floats, for_a_table: bool = False) -> None:
    """Refuse a user's statistic that is mostly NaN or constant, or too lopsided for its table."""
    if not entry.definition or len(draws) < _FEWEST_TO_JUDGE:
        return
    cell = describe(entry.name, values)
    defined = draws[~np.isnan(draws)]
    if 2 * len(defined) < len(draws):
        share = 1 - len(defined) / len(draws)
        raise StatisticError(f"{cell} is NaN for {share:.0%} of the simulated series")
    if len(defined) < _QUIETLY_DEFINED * len(draws):
        logging.getLogger("cvgen").warning(
            "%s is NaN for over 1%% of the series, which its distribution leaves out.", entry.name
        )

    # Under an alternative a statistic may well be constant, as when a test always rejects.
    must_vary = for_a_table or not process_options(values)
    is_constant = np.ptp(defined) <= _ROUNDING * abs(defined[0])
    if must_vary and is_constant:
        raise StatisticError(f"{cell} is constant: it is {defined[0]:g} for every simulated series")

    if for_a_table and entry.tail(values) == "both":
        # The sign test: under symmetry this is about standard normal.
        imbalance = np.sign(defined).sum() / len(defined) ** 0.5
        if abs(imbalance) > _MOST_IMBALANCE:
            raise StatisticError(
                f"a table with tail='both' needs a distribution symmetric about 0, which {cell} "
                "has not: return its size, with tail='upper'"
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
