"""Densities with rejection regions, and critical values against the sample size."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import Values
from cvgen.distributions import Name, entry_named
from cvgen.errors import NotCoveredError, ParameterError, StatisticError
from cvgen.lookup import distribution
from cvgen.null_distribution import Distribution
from cvgen.plots.canvas import Axes, Figure, caption, panels, varying
from cvgen.published import critical_values, their_error
from cvgen_kernels.plan import Floats

# Sample sizes from 20 to 5,000, evenly spaced on the logarithmic axis and rounded to tens.
_SIZES = np.unique(np.geomspace(20, 5000, 30).round(-1).astype(int)).tolist()
_TICKS = [20, 50, 100, 200, 500, 1000, 2000, 5000]
_POINTS_OF_A_DENSITY = 400


def _rejects(law: Distribution, x: Floats, critical: float) -> Any:
    """Return the mask of the statistics that lie in the rejection region."""
    if law.tail == "lower":
        return x <= critical
    if law.tail == "both":
        return np.abs(x) >= critical
    return x >= critical


def _draw_density(axes: Axes, law: Distribution, alpha: float, name: str) -> None:
    low, high = law.ppf([0.001, 0.999])
    critical = law.critical_value(alpha)
    labels = [name] if name else []
    labels.append(f"{100 * alpha:g}% point {critical:.4g}")
    mass_at_zero = law.cdf(0.0) if low == 0 else 0
    if mass_at_zero:
        # The density is very high just above such a mass, and would flatten the rest of the curve.
        low = law.ppf(mass_at_zero + 0.05)
        labels.append(f"mass {mass_at_zero:.3f} at 0")
    # With the critical value among the points, the shading starts exactly there.
    x = np.sort(np.append(np.linspace(low, high, _POINTS_OF_A_DENSITY), critical))
    density = law.pdf(x)
    (line,) = axes.plot(x, density, label="; ".join(labels))
    region = _rejects(law, x, critical)
    axes.fill_between(x, density, where=region, color=line.get_color(), alpha=0.3, linewidth=0)


def draw_densities(laws: Sequence[Distribution], alpha: float) -> Figure:
    """Draw each density, shading where a test of size `alpha` rejects."""
    figure, grid = panels(1)
    axes = grid[0, 0]
    differing, shared = varying([law.parameters for law in laws])
    for law in laws:
        _draw_density(axes, law, alpha, caption(law.parameters, differing))
    title = f"{laws[0].name}: {caption(laws[0].parameters, shared)}"
    axes.set(title=title, xlabel="statistic", ylabel="density")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)
    return figure


def _mark_published(axes: Axes, name: str, values: Values, alpha: float, colour: str) -> None:
    """Mark printed values whose design differs at most in the sample size and the trim."""
    must_match = {*values, "lags", "break_fraction"} - {"trim"}
    for published, published_name, parameters, published_alpha in critical_values():
        if published_name != name or published_alpha != alpha:
            continue
        design = entry_named(name).resolve(parameters)
        if any(design.get(key) != values.get(key) for key in must_match):
            continue
        error = their_error(published, distribution(name, **design), alpha)
        label = "published, ± 2 s.e."
        if "trim" in design:
            label += f" (trim = {design['trim']:g})"
        nobs = design["nobs"] or _SIZES[-1]  # a limit is marked at the right edge
        axes.errorbar(
            nobs, published.printed, 2 * error, fmt="o", color=colour, capsize=3, label=label
        )


def _covered(name: Name, values: Values, options: dict[str, Any]) -> dict[int | None, Distribution]:
    """Return the distribution at each size that has one, and under None its limit, if any."""
    laws = {}
    for nobs in [*_SIZES, None]:
        try:
            laws[nobs] = distribution(name, **options, **{**values, "nobs": nobs})
        except StatisticError:  # a user's function has failed, which no other size will mend
            raise
        except (NotCoveredError, ParameterError):
            if nobs is None and not laws:
                raise
    return laws


def _at_any_size(entry: Entry, given: Values) -> Values:
    """Return checked values, without T and without the defaults that depend on it."""
    values = entry.resolve({"nobs": _SIZES[-1], **given})
    del values["nobs"]
    if not entry.definition:  # in a user's statistic, these names mean what the user likes
        values["max_lags"] = given.get("max_lags")
        values["window"] = given.get("window")
    return {key: value for key, value in values.items() if value is not None or key in given}


def _draw_curve(
    axes: Axes, laws: dict[int | None, Distribution], limit: Distribution | None, alpha: float
) -> str:
    """Draw one critical value against T, with its band and its limit. Return its colour."""
    sizes = list(laws)
    critical = np.array([law.critical_value(alpha) for law in laws.values()])
    error = np.array([law.critical_value_se(alpha) for law in laws.values()])
    (line,) = axes.plot(sizes, critical, label=f"{100 * alpha:g}%, ± 2 s.e.")
    colour = line.get_color()
    axes.fill_between(sizes, critical - 2 * error, critical + 2 * error, color=colour, alpha=0.3)
    if limit:
        axes.axhline(limit.critical_value(alpha), color=colour, linestyle=":", label="asymptotic")
    return colour


def _add_legend(axes: Axes) -> None:
    """Add a legend beside the axes, with each label once."""
    handles, labels = axes.get_legend_handles_labels()
    by_label = dict(zip(labels, handles, strict=True))
    axes.legend(
        by_label.values(), by_label, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5)
    )


def draw_critical_values(
    name: Name, cells: Sequence[Values], alphas: Sequence[float], options: dict[str, Any]
) -> Figure:
    """Draw critical values against T, with two standard errors, the limit, and published points.

    Each cell gets a panel. `options` are those of the lookup, such as `method`.
    """
    entry = entry_named(name)
    if not entry.sizes:
        raise ParameterError(f"{entry.name} has no sample size to plot against")
    cells = [_at_any_size(entry, cell) for cell in cells]
    figure, grid = panels(len(cells))
    for values, axes in zip(cells, grid.flat, strict=True):
        laws = _covered(entry, values, options)
        limit = laws.pop(None, None)
        for alpha in alphas:
            colour = _draw_curve(axes, laws, limit, alpha)
            _mark_published(axes, entry.name, values, alpha, colour)
        title = f"{entry.name}: {caption(values, list(values))}"
        axes.set(xscale="log", xlabel="sample size T", ylabel="critical value", title=title)
        axes.set_xticks(_TICKS, labels=_TICKS)
        _add_legend(axes)
    return figure
