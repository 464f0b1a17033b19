"""Davis and Dunsmuir's limit of the likelihood ratio at a moving-average unit root.

It is a limit only, so it has no sample size. The likelihood may be maximised globally, or at its
first local maximum.
"""

from cvgen import exact
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.parameters import Parameter, Values, one_of, statistic_among
from cvgen.laws.scales import POSITIVE
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import davis_dunsmuir as kernel


def _recipe(values: Values, nobs: int) -> Recipe:
    return Recipe(
        planner=kernel.plan,
        arguments=(),
        output=(values["statistic"], values["maximizer"]),
        process=Process(),
    )


def _atom(values: Values) -> float | None:
    """Return the chance of a maximum at the unit root, which is known for the local one only."""
    if values["maximizer"] == "local":
        return exact.davis_dunsmuir_atom()
    return None


DAVIS_DUNSMUIR = Entry(
    name="davis-dunsmuir",
    summary="Likelihood ratio at a moving-average unit root, or its maximiser",
    parameters=(
        statistic_among("lr", "beta"),
        Parameter("maximizer", "local", one_of("local", "global"), "local (first) or global."),
    ),
    tail=lambda _: "upper",
    recipe=_recipe,
    scale=lambda _: POSITIVE,
    surfaces=[{"statistic": name, "maximizer": kind} for name, kind in kernel.OUTPUTS],
    atom=_atom,
    in_papers=True,
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan of the likelihood ratio in a finite sample, which its bootstrap runs."""
    from cvgen_kernels.statistics import likelihood_ratio  # no lookup needs it

    return [Design(plan=likelihood_ratio.plan(nobs, order=2, starts=6))]


ENTRIES = [DAVIS_DUNSMUIR]
