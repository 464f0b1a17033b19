"""The true size of 5% tests, with any lags, whose critical values come from the shipped table.

Usage: python -m studies.lag_sizes [DESIGNS [REPLICATIONS [LEAST_NOBS [MOST_NOBS [NAME...]]]]], by
default 200 random designs, 100,000 new independent draws each, T from 30 to 2,000, and every
distribution with lags.
"""

import itertools
import sys
from collections.abc import Iterator

import numpy as np

import cvgen
from cvgen.catalogue.entry import Entry, describe
from cvgen.catalogue.parameters import Values
from cvgen.distributions import CATALOGUE

ALPHA = 0.05


def _random_design(entry: Entry, nobs: int, rng: np.random.Generator) -> Values:
    """Return a surface, a point on its axis and a lag option, each drawn at random."""
    surface = entry.surfaces[int(rng.integers(len(entry.surfaces)))]
    design = {**surface, "nobs": nobs}
    if entry.axis and entry.axis.parameter == "units":
        design["units"] = round(rng.uniform(*entry.axis.covered))
    elif entry.axis and entry.has_limit:
        design[entry.axis.parameter] = round(rng.uniform(*entry.axis.covered), 3)
    grid = entry.lag_grid
    if grid:
        count = int(rng.integers(grid.usual(design))) + 1
        options = [count, *grid.rules]
        design["lags"] = options[rng.integers(len(options))]
        if design["lags"] in grid.rules and rng.random() < 0.5:
            design["max_lags"] = count
    return design


def random_designs(
    least: int, most: int, *names: str, seed: int = 17
) -> Iterator[tuple[str, Values]]:
    """Yield names and designs without end, with T log-uniform from `least` to `most`.

    With no names, they are of every distribution with lags. Half of the lag rules have their
    default `max_lags`.
    """
    rng = np.random.default_rng(seed)
    if names:
        entries = [CATALOGUE[name] for name in names]
    else:
        entries = [entry for entry in CATALOGUE.values() if entry.lag_grid]
    while True:
        entry = entries[rng.integers(len(entries))]
        nobs = round(least * (most / least) ** rng.random())
        design = _random_design(entry, nobs, rng)
        try:
            cvgen.distribution(entry.name, method="table", **design)
        except cvgen.ParameterError:  # a break too early for these lags
            continue
        except cvgen.NotCoveredError:
            print("not covered:", describe(entry.name, design))
            continue
        yield entry.name, entry.resolve(design)


def true_size(name: str, design: Values, replications: int, seed: int) -> tuple[float, float]:
    """Return the rejection rate, and the error that the table states for it."""
    law = cvgen.distribution(name, method="table", **design)
    critical = law.critical_value(ALPHA)
    draws = cvgen.simulate(name, replications, seed=seed, **design)
    rejected = draws < critical if law.tail == "lower" else draws > critical
    return float(rejected.mean()), law.pvalue_se(critical)


def main(
    designs: int = 200, replications: int = 100_000, least: int = 30, most: int = 2000, *names: str
) -> None:
    """Print each design, then the spread of all sizes, in percent."""
    percentages = []
    chosen = itertools.islice(random_designs(least, most, *names), designs)
    for seed, (name, design) in enumerate(chosen, start=1):
        size, stated_error = 100 * np.array(true_size(name, design, replications, seed))
        percentages.append((size, stated_error))
        print(f"{size:.2f} +- {stated_error:.2f}", describe(name, design), flush=True)
    sizes, stated_errors = np.transpose(percentages)
    noise = 100 * (ALPHA * (1 - ALPHA) / replications) ** 0.5  # of the new draws
    scores = (sizes - 100 * ALPHA) / np.hypot(stated_errors, noise)
    print(f"sizes from {sizes.min():.2f} to {sizes.max():.2f}, each measured to {noise:.3f}")
    print(f"in stated errors: root mean square {np.sqrt(np.mean(scores**2)):.2f}")


if __name__ == "__main__":
    main(*(int(float(word)) for word in sys.argv[1:5]), *sys.argv[5:])  # type: ignore[arg-type]
