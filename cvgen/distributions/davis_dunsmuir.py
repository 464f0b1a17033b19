"""Davis and Dunsmuir's limit of the likelihood ratio at a moving-average unit root."""

from cvgen import exact
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.parameters import Parameter, one_of, statistic_among
from cvgen.laws.scales import POSITIVE
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import davis_dunsmuir
from cvgen_kernels.statistics import likelihood_ratio as kernel

DAVIS_DUNSMUIR = Entry(
    "davis-dunsmuir",
    "Likelihood ratio at a moving-average unit root, or its maximiser",
    (
        statistic_among("lr", "beta"),
        Parameter("maximizer", "local", one_of("local", "global"), "local (first) or global."),
    ),
    tail=lambda _: "upper",
    recipe=lambda values, _: Recipe(
        davis_dunsmuir.plan, (), (values["statistic"], values["maximizer"]), Process()
    ),
    scale=lambda _: POSITIVE,
    surfaces=[{"statistic": name, "maximizer": kind} for name, kind in davis_dunsmuir.OUTPUTS],
    atom=lambda values: exact.davis_dunsmuir_atom() if values["maximizer"] == "local" else None,
    in_papers=True,
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [Design(kernel.plan(nobs, 2, 6))]


ENTRIES = [DAVIS_DUNSMUIR]
