"""The registry of tests on data. Each module here declares a family of them as its `FAMILY`."""

import functools
import importlib

from cvgen.inference.family import Family, SeriesTest

# Help lists the tests in this order. Of two that describe one option, the first is quoted.
MODULES = (
    "kpss",
    "leybourne_mccabe",
    "likelihood_ratio",
    "stock",
    "zivot_andrews",
    "dickey_fuller",
    "lumsdaine_papell",
    "drift",
    "phillips_perron",
    "df_gls",
    "engle_granger",
    "phillips_ouliaris",
    "johansen",
    "bubbles",
    "integration_order",
    "unit_root",
    "bounds",
    "lee_strazicich",
    "gregory_hansen",
    "shin",
    "hegy",
    "canova_hansen",
    "seasonal_order",
    "panel",
    "pairs",
)


def families() -> list[Family]:
    """Return the families in the registry's order."""
    return [importlib.import_module(f"{__name__}.{name}").FAMILY for name in MODULES]


@functools.cache
def series_tests() -> dict[str, SeriesTest]:
    """Return every test on data by its name."""
    return {test.name: test for family in families() for test in family.tests}
