"""The true size of 5% tests, with any lags, whose critical values come from the shipped table.

Usage: python -m studies.lag_sizes [DESIGNS [REPLICATIONS [LEAST_NOBS [MOST_NOBS [NAME...]]]]], by
default 200 random designs, 100,000 new independent draws each, T from 30 to 2,000, and every
distribution with lags.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import cvgen
from cvgen.catalogue.entry import describe
from cvgen.distributions import CATALOGUE

ALPHA = 0.05


def random_designs(
    least: int, most: int, *names: str, seed: int = 17
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield designs with T log-uniform. Half of the rules have their default `max_lags`."""
    rng = np.random.default_rng(seed)
    entries = [CATALOGUE[name] for name in names] or [
        one for one in CATALOGUE.values() if one.lag_grid
    ]
    while True:
        entry, nobs = (
            entries[rng.integers(len(entries))],
            round(least * (most / least) ** rng.random()),
        )
        design = {**entry.surfaces[int(rng.integers(len(entry.surfaces)))], "nobs": nobs}
        if entry.axis and entry.axis.parameter == "units":
            design["units"] = round(rng.uniform(*entry.axis.covered))
        elif entry.axis and entry.has_limit:
            design[entry.axis.parameter] = round(rng.uniform(*entry.axis.covered), 3)
        if grid := entry.lag_grid:
            count = int(rng.integers(grid.usual(design))) + 1
            design["lags"] = [count, *grid.rules][rng.integers(len(grid.rules) + 1)]
            if design["lags"] in grid.rules and rng.random() < 0.5:
                design["max_lags"] = count
        try:
            cvgen.distribution(entry.name, method="table", **design)
        except cvgen.ParameterError:  # a break too early for these lags
            continue
        except cvgen.NotCoveredError:
            print("not covered:", describe(entry.name, design))
            continue
        yield entry.name, entry.resolve(design)


def true_size(
    name: str, design: dict[str, Any], replications: int, seed: int
) -> tuple[float, float]:
    """Return the rejection rate, and the error that the table states for it."""
    law = cvgen.distribution(name, method="table", **design)
    critical, draws = (
        law.critical_value(ALPHA),
        cvgen.simulate(name, replications, seed=seed, **design),
    )
    rejected = draws < critical if law.tail == "lower" else draws > critical
    return float(rejected.mean()), law.pvalue_se(critical)


def main(
    designs: int = 200, replications: int = 100_000, least: int = 30, most: int = 2000, *names: str
) -> None:
    """Print each design, then the spread of all sizes, in percent."""
    noise, found = 100 * (ALPHA * (1 - ALPHA) / replications) ** 0.5, []
    for seed, (name, design) in zip(
        range(1, designs + 1), random_designs(least, most, *names), strict=False
    ):
        found.append(100 * np.array(true_size(name, design, replications, seed)))
        print(f"{found[-1][0]:.2f} +- {found[-1][1]:.2f}", describe(name, design), flush=True)
    sizes, stated = np.array(found).T
    scores = (sizes - 100 * ALPHA) / np.hypot(stated, noise)
    print(f"sizes from {sizes.min():.2f} to {sizes.max():.2f}, each measured to {noise:.3f}")
    print(f"in stated errors: root mean square {np.sqrt(np.mean(scores**2)):.2f}")


if __name__ == "__main__":
    main(*(int(float(word)) for word in sys.argv[1:5]), *sys.argv[5:])  # type: ignore[arg-type]
