"""From a recipe and a seed to an experiment, with its random stream and the limit on work."""

from collections.abc import Hashable
from typing import Any

from cvgen.basics.arguments import integer
from cvgen.catalogue.entry import Recipe
from cvgen.errors import ParameterError
from cvgen_kernels.plan import Experiment, Plan
from cvgen_kernels.sampling.philox import stream_key

MOST_EFFORT_EACH = 2e9
"""Work in one replication, which cannot be interrupted: a block of them takes about a minute."""


def checked_seed(seed: Any) -> int:
    """Return a valid seed."""
    return integer("seed", seed, 0, 2**64 - 1)


def check_effort(experiment: Experiment) -> None:
    """Refuse an experiment whose single replication is out of reach."""
    if experiment.effort > MOST_EFFORT_EACH:
        raise ParameterError(
            f"one replication at nobs={experiment.plan.nobs:,} is "
            f"{experiment.effort / MOST_EFFORT_EACH:.1f} times the limit on work: "
            "lower nobs or the lags"
        )


def stream_name(plan: Plan) -> str:
    """Return the name of a plan's random stream.

    It leaves out all but the kernel and T, so a cell's draws do not depend on the cells beside it,
    neighbouring fractions share their noise, and different sample sizes are independent.
    """
    return f"{plan.stream}/{plan.nobs}"


def experiment_for(recipe: Recipe, seed: int, outputs: list[Hashable] | None = None) -> Experiment:
    """Return the experiment that simulates a recipe."""
    plan = recipe.plan(outputs)
    return Experiment(plan, recipe.process, stream_key(seed, stream_name(plan)))
