"""What the distributions of seasonal tests share."""

from collections.abc import Sequence

from cvgen.catalogue.parameters import Parameter, Values, whole
from cvgen.errors import not_allowed
from cvgen_kernels.statistics.seasonal_roots import frequencies

MOST_SEASONS, TABULATED_SEASONS = 52, (4, 12)
SEASONS = Parameter("seasons", 4, whole(2, MOST_SEASONS), "Seasons a year.")
PAIR = Parameter(
    "pair", 1, whole(1, MOST_SEASONS // 2), "Its cycles a year.", ("statistic", ("pair",))
)
SIZES = (20, 24, 28, 36, 48, 60, 72, 96, 120, 168, 264, 480, 1200)
_SMOOTH_CYCLES, _SMOOTH_WITH_A_RULE = 10, 72


def unserved(values: Values) -> str | None:
    """Refuse to interpolate among few cycles, where a part of one changes a size by a point."""
    least = max(_SMOOTH_CYCLES * values["seasons"], _SMOOTH_WITH_A_RULE * ("max_lags" in values))
    if values["nobs"] and values["nobs"] < least:
        return f"it covers every nobs only from {least} on"
    return None


def statistic_name(values: Values) -> str:
    """Return a cell's statistic as a result names it."""
    return f"pair {values['pair']}" if "pair" in values else str(values["statistic"])


def statistic_values(name: str) -> Values:
    """Invert `statistic_name`."""
    word, _, number = name.partition(" ")
    return {"statistic": word, "pair": int(number)} if number else {"statistic": word}


def statistics_of(seasons: int, kinds: Sequence[str]) -> list[str]:
    """Return the names of a period's statistics of these kinds."""
    return [name for name in frequencies(seasons) if name.partition(" ")[0] in kinds]


def validate_statistic(values: Values) -> None:
    """Refuse a frequency that the period does not have."""
    if statistic_name(values) not in (names := frequencies(values["seasons"])):
        allowed = f"among those of seasons={values['seasons']}: {', '.join(names)}"
        raise not_allowed("statistic", statistic_name(values), allowed)
