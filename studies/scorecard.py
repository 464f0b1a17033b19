"""The size and power of 5% tests with default options, by the table and by the wild bootstrap.

Usage: python -m studies.scorecard [SAMPLES [DRAWS]], by default 2,000 series and 199 draws.
"""

import functools
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from scipy import signal
from statsmodels.tsa import stattools

from cvgen import series
from cvgen.common.text import columns
from cvgen_kernels.plan import Floats


class Design(NamedTuple):
    """y[t] = root y[t-1] + u[t] from 0, where u is an ARMA(1, 1) of these shocks."""

    root: float = 1.0
    ar: float = 0.0
    ma: float = 0.0
    shocks: str = "normal"
    nobs: int = 100
    trend: str = "c"

    def series(self, rng: np.random.Generator) -> Floats:
        """Return one series."""
        e = rng.standard_t(3, self.nobs) if self.shocks == "t" else rng.standard_normal(self.nobs)
        share = np.arange(self.nobs) / self.nobs
        if self.shocks == "early":
            e[share < 0.2] *= 3
        elif self.shocks == "late":
            e[share >= 0.8] *= 3
        elif self.shocks == "outliers":
            first = np.argmax(share >= 0.9)
            e[first : first + 2] += [-10, 8]
        elif self.shocks == "garch":
            variance = 1.0
            for t in range(self.nobs):
                e[t] *= variance**0.5
                variance = 0.02 + 0.13 * e[t] ** 2 + 0.85 * variance
        return signal.lfilter([1, self.ma], np.convolve([1, -self.ar], [1, -self.root]), e)


def _unit_root(design: Design, rng: np.random.Generator, wild: dict[str, Any]) -> dict[str, float]:
    y = design.series(rng)
    trend = design.trend
    union = series.unit_root(y, trend, **wild)
    return {
        "statsmodels ADF": stattools.adfuller(y, regression=trend)[1],
        "ADF": series.dickey_fuller(y, trend).pvalue,
        "DF-GLS": series.df_gls(y, trend).pvalue,
        "unit_root": union.pvalue,
        "wild ADF": series.dickey_fuller(y, trend, **wild).pvalue,
        "wild DF-GLS": union.parts[1].pvalue,
        "wild PP": series.phillips_perron(y, trend, **wild).pvalue,
        "wild ZA": series.zivot_andrews(y, **wild).pvalue,
    }


def _weighting(design: Design, rng: np.random.Generator, wild: dict[str, Any]) -> dict[str, float]:
    """Test by `unit_root`, and by the wild Dickey-Fuller test with no weights."""
    y = design.series(rng)
    return {
        "unit_root": series.unit_root(y, design.trend, **wild).pvalue,
        "wild ADF": series.dickey_fuller(y, design.trend, **wild).pvalue,
        "wild ADF, BIC": series.dickey_fuller(y, design.trend, "bic", **wild).pvalue,
    }


def both_ways(tests: dict[str, Callable[..., Any]], wild: dict[str, Any]) -> dict[str, float]:
    """Return each test's default p-value, and that of the wild bootstrap."""
    pvalues = {}
    for name, test in tests.items():
        pvalues[name] = test().pvalue
        pvalues[f"wild {name}"] = test(**wild).pvalue
    return pvalues


def _stationarity(
    design: Design, rng: np.random.Generator, wild: dict[str, Any]
) -> dict[str, float]:
    return both_ways({"KPSS": functools.partial(series.kpss, design.series(rng))}, wild)


def _cointegration(
    design: Design, rng: np.random.Generator, wild: dict[str, Any]
) -> dict[str, float]:
    """Test a random walk x, and x plus a series of the design."""
    x = design._replace(root=1.0).series(rng)
    y = x + design.series(rng)
    tests: dict[str, Callable[..., Any]] = {
        "Engle-Granger": functools.partial(series.engle_granger, y, x),
        "Phillips-Ouliaris": functools.partial(series.phillips_ouliaris, y, x),
        "Johansen": functools.partial(series.johansen, [y, x], "rc"),
    }
    return both_ways(tests, wild)


CARDS = {
    _unit_root: {
        "white": Design(),
        "AR 0.5": Design(ar=0.5),
        "MA -0.5": Design(ma=-0.5),
        "MA -0.8": Design(ma=-0.8),
        **{name: Design(shocks=name) for name in ("garch", "t", "early", "late", "outliers")},
        **{f"power: root {root}": Design(root) for root in (0.85, 0.5, 0.4, 0)},
        "early, power: root 0.5": Design(0.5, shocks="early"),
        "early, power: root 0": Design(0, shocks="early"),
        "T = 50, trend: white": Design(nobs=50, trend="ct"),
        "T = 50, trend: root 0.5": Design(0.5, nobs=50, trend="ct"),
    },
    _weighting: {
        "early: AR 0.5": Design(ar=0.5, shocks="early"),
        "early: MA -0.5": Design(ma=-0.5, shocks="early"),
        "early: MA -0.8": Design(ma=-0.8, shocks="early"),
        "early, trend: white": Design(shocks="early", trend="ct"),
        "early, power: root 0.5": Design(0.5, shocks="early"),
        "early, power: root 0": Design(0, shocks="early"),
    },
    _stationarity: {
        "white": Design(0),
        "root 0.5": Design(0.5),
        "root 0.9": Design(0.9),
        "early": Design(0, shocks="early"),
        "power: random walk": Design(),
    },
    _cointegration: {
        "white": Design(),
        "early": Design(shocks="early"),
        "power: root 0.7": Design(0.7),
    },
}


def rates(tests: Any, design: Design, samples: int, draws: int) -> dict[str, float]:
    """Return the percent that each test rejects."""
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(list(repr(design).encode()))
    wild = ({"pvalue": "wild", "replications": draws, "seed": seed} for seed in range(samples))
    by_sample = [tests(design, rng, options) for options in wild]
    rejections = {
        name: sum(pvalues[name] <= 0.05 for pvalues in by_sample) for name in by_sample[0]
    }
    return {name: 100 * count / samples for name, count in rejections.items()}


def print_cards(cards: Any, samples: int = 2000, draws: int = 199) -> None:
    """Print a table for each kind of null."""
    with ProcessPoolExecutor() as pool:
        jobs = [
            {
                name: pool.submit(rates, tests, design, samples, draws)
                for name, design in designs.items()
            }
            for tests, designs in cards.items()
        ]
        for card in jobs:
            by_design = {name: job.result() for name, job in card.items()}
            heading = ["design", *next(iter(by_design.values()))]
            rows = [
                [name, *(f"{percent:.1f}" for percent in by_test.values())]
                for name, by_test in by_design.items()
            ]
            print(columns([heading, *rows]), end="\n\n", flush=True)


if __name__ == "__main__":
    print_cards(CARDS, *map(int, sys.argv[1:]))
