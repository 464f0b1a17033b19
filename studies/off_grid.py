"""Compare the shipped table with new simulations at random points off its grid.

Usage: python -m studies.off_grid [POINTS [REPLICATIONS]], by default 200 and 2e6.
"""

import itertools
import sys

import numpy as np

import cvgen
from cvgen.catalogue.entry import Entry, describe
from cvgen.catalogue.parameters import Values
from cvgen.distributions import CATALOGUE
from cvgen_kernels.plan import Floats

ALPHAS = [0.01, 0.05, 0.1]
T_STATISTICS = ("zivot-andrews", "perron", "dickey-fuller")


def _has_all_replications(entry: Entry) -> bool:
    """Tell whether the entry's first surface, at T = 100, gets all of a preset's replications."""
    typical = {"break_fraction": 0.5, "units": 10}  # for the axes that have no default
    on_axis = {}
    if entry.axis and entry.axis.parameter in typical:
        on_axis[entry.axis.parameter] = typical[entry.axis.parameter]
    values = entry.resolve({**on_axis, **entry.surfaces[0], "nobs": 100}, lenient=True)
    return entry.divisor(values) == 1


def random_cells(count: int, most_nobs: int = 600) -> list[tuple[str, Values]]:
    """Return cells with T log-uniform from 20; the break searches get a double share.

    They are of the distributions that have all the preset's replications. `lag_sizes` has the rest.
    """
    rng = np.random.default_rng(7)
    names = [
        name for name, entry in CATALOGUE.items() if entry.sizes and _has_all_replications(entry)
    ]
    cells: list[tuple[str, Values]] = []
    for name in itertools.cycle([*names, "zivot-andrews", "perron", "stock"]):
        entry = CATALOGUE[name]
        nobs = round(20 * (most_nobs / 20) ** rng.random())
        on_axis = {}
        if entry.axis:
            on_axis[entry.axis.parameter] = round(rng.uniform(*entry.axis.covered), 3)
        surface = entry.surfaces[int(rng.integers(len(entry.surfaces)))]
        try:
            values = entry.resolve({**on_axis, **surface, "nobs": nobs}, lenient=True)
            cvgen.distribution(name, method="table", **values)
        except ValueError:  # a break too near an end, or a trim that the table does not claim
            continue
        if nobs not in entry.sizes:
            cells.append((name, values))
        if len(cells) == count:
            break
    return cells


def deviations(name: str, parameters: Values, replications: int) -> tuple[Floats, Floats]:
    """Return the table's critical values less the simulated ones, and the stated errors of that."""
    table = cvgen.distribution(name, method="table", **parameters)
    fresh = cvgen.distribution(
        name, method="simulate", replications=replications, seed=11, **parameters
    )
    errors = np.hypot(table.critical_value_se(ALPHAS), fresh.critical_value_se(ALPHAS))
    return table.critical_value(ALPHAS) - fresh.critical_value(ALPHAS), errors


def main(points: int = 200, replications: int = 2_000_000) -> None:
    """Print each point, then the spread of all deviations."""
    scores: list[float] = []
    t_gaps: list[float] = []
    for name, parameters in random_cells(points):
        gaps, errors = deviations(name, parameters, replications)
        print(describe(name, parameters), gaps.round(4), (gaps / errors).round(1), flush=True)
        scores += list(gaps / errors)
        if name in T_STATISTICS:
            t_gaps += list(np.abs(gaps))
    print(
        f"in standard errors: root mean square {np.sqrt(np.mean(np.square(scores))):.2f}, "
        f"largest {np.abs(scores).max():.2f}"
    )
    print(f"largest gap in a t statistic: {max(t_gaps):.4f}")


if __name__ == "__main__":
    main(*(int(float(word)) for word in sys.argv[1:]))
