"""Size beside power for the bounds, break, seasonal and panel tests, by whole calls on data.

Usage: python -m studies.further_scorecard [SAMPLES [CARD...]], by default 1,000 samples. Each
bootstrap has 199 draws.
"""

import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import tsecon
from scipy import signal

from cvgen import series
from cvgen_kernels.plan import Floats
from studies.scorecard import Design, both_ways, print_cards

Rates = dict[str, float]
Options = dict[str, Any]


def bounds(design: Design, rng: np.random.Generator, wild: Options) -> Rates:
    """Test three random walks and their sum plus a series of the design, by F at the I(1) bound."""
    x = [design._replace(root=1.0).series(rng) for _ in range(3)]
    y = design.series(rng)
    step = np.where(np.arange(design.nobs) >= 24, 1.0, 0.0)
    with_step = y + 3 * step if design.root < 1 else y
    tests: dict[str, Callable[..., Any]] = {
        "orders of 2": functools.partial(series.bounds, y + sum(x) / 2, x, order=2),
        "AIC": functools.partial(series.bounds, y + sum(x) / 2, x),
        "ADF with a step": functools.partial(series.adf, with_step, lags=1, exog=step),
    }
    return both_ways(tests, wild)


def breaks(design: Design, rng: np.random.Generator, wild: Options) -> Rates:
    """Test a series of the design which, if it is stationary, shifts by 3 at mid-sample."""
    x = design._replace(root=1.0).series(rng)
    u = design.series(rng)
    if design.root < 1:
        u[np.arange(design.nobs) >= design.nobs / 2] += 3.0
    tests: dict[str, Callable[..., Any]] = {
        "LS, one break": functools.partial(series.lee_strazicich, u, breaks=1),
        "Gregory-Hansen": functools.partial(series.gregory_hansen, x + u, x),
    }
    others = {"LS, two": series.lee_strazicich(u), "Engle-Granger": series.engle_granger(x + u, x)}
    return both_ways(tests, wild) | {name: result.pvalue for name, result in others.items()}


def shin(design: Design, rng: np.random.Generator, wild: Options) -> Rates:
    """Test a random walk, and that walk plus a series of the design."""
    x = design._replace(root=1.0).series(rng)
    return both_ways({"Shin": functools.partial(series.shin, x + design.series(rng), x)}, wild)


def _seasonal_series(design: Design, rng: np.random.Generator) -> tuple[Floats, int]:
    """Return a series whose root and MA term are seasonal. With a root under 1 it has a pattern."""
    period = {48: 4, 144: 12, 140: 7}[design.nobs]
    lagged = np.eye(period + 1)[-1]
    e = design._replace(root=0.0, ar=0.0, ma=0.0).series(rng)
    y = signal.lfilter(lagged[::-1] + design.ma * lagged, lagged[::-1] - design.root * lagged, e)
    pattern = 2 * np.resize(rng.standard_normal(period), design.nobs)
    is_airline = design.ma < 0
    if design.root < 1 or is_airline:
        y += pattern
    # `ar` adds an ordinary unit root, and the airline model then has its MA term too.
    return signal.lfilter([1, -0.4 if is_airline else 0.0], [1, -design.ar], y), period


def seasonal(design: Design, rng: np.random.Generator, wild: Options) -> Rates:
    """Test the seasonal frequencies together. An order counts as a rejection where it is found."""
    y, period = _seasonal_series(design, rng)
    tests: dict[str, Callable[..., Any]] = {
        "HEGY": functools.partial(series.hegy, y, seasons=period),
        "Canova-Hansen": functools.partial(
            series.canova_hansen, np.diff(y) if design.ar else y, period
        ),
    }
    order = series.seasonal_order(y, seasons=period).order
    as_pvalues = {f"order {answer}": float(order != answer) for answer in (0, 1, None)}
    return both_ways(tests, wild) | as_pvalues


def panel(design: Design, rng: np.random.Generator, wild: Options) -> Rates:
    """Test 20 units, of which half have the design's root. With `ar`, they share a factor."""
    factor = rng.standard_normal((design.nobs, 1)) * rng.uniform(0.5, 1.5, 20) * design.ar
    steps = rng.standard_normal((design.nobs, 20)) + factor
    stationary = signal.lfilter([1], [1, -design.root], steps[:, :10], axis=0)
    walks = np.hstack([stationary, steps[:, 10:].cumsum(axis=0)])
    noises = np.hstack([steps[:, :10], walks[:, 10:] if design.root < 1 else steps[:, 10:]])
    pvalues = {test: series.panel(walks, test).pvalue for test in ("cips", "fisher", "ips")}
    pvalues |= {"hadri": series.panel(noises, "hadri", lags=1).pvalue}
    pvalues |= {"wild fisher": series.panel(walks, "fisher", **wild).pvalue}
    pvalues |= {"fisher, AIC": series.panel(walks, "fisher", lags="aic").pvalue}
    for lags, words in [(1, "1 lag"), (None, "AIC")]:
        for test in ("fisher", "ips"):
            theirs = tsecon.panel_unit_root(np.ascontiguousarray(walks.T), test, lags)
            pvalues[f"tsecon {test}, {words}"] = theirs["p_value"]
    return pvalues


_SEASONAL = {
    "seasonal walk": Design(),
    "fixed pattern": Design(0),
    "the same, summed": Design(0, 1.0),
    "airline": Design(1, 1.0, -0.6),
}
CARDS: dict[Any, dict[str, Design]] = {
    bounds: {
        "no relation": Design(nobs=40),
        "early": Design(shocks="early", nobs=40),
        "power: root 0.3": Design(0.3, nobs=40),
    },
    breaks: {"white": Design(), "early": Design(shocks="early"), "power: root 0.6": Design(0.6)},
    shin: {
        "white": Design(0),
        "root 0.5": Design(0.5),
        "early": Design(0, shocks="early"),
        "power: random walk": Design(),
    },
    seasonal: {
        f"T = {nobs}: {name}": design._replace(nobs=nobs)
        for nobs in (48, 144, 140)
        for name, design in _SEASONAL.items()
    },
    panel: {
        f"T = {nobs}: {name}": Design(root, factor, nobs=nobs)
        for nobs in (25, 100)
        for name, root, factor in [
            ("independent", 1, 0),
            ("factor", 1, 1),
            ("power: root 0.8", 0.8, 0),
        ]
    },
}

if __name__ == "__main__":
    names = sys.argv[2:]
    chosen = {card: CARDS[card] for card in CARDS if card.__name__ in names or not names}
    print_cards(chosen, int(sys.argv[1]) if sys.argv[1:] else 1000, 199)
