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
from cvgen.plots.canvas import caption, panels, varying
from cvgen.published import critical_values, their_error

_SIZES = np.unique(np.geomspace(20, 5000, 30).round(-1).astype(int)).tolist()


def draw_densities(laws: Sequence[Distribution], alpha: float) -> Any:
    """Draw each density, shading where a test of size `alpha` rejects."""
    figure, ((axes,),) = panels(1)
    differ, shared = varying([law.parameters for law in laws])
    for law in laws:
        low, high = law.ppf([0.001, 0.999])
        critical, atom = law.critical_value(alpha), law.cdf(0.0) if low == 0 else 0
        x = np.sort(
            np.append(np.linspace(law.ppf(atom + 0.05) if atom else low, high, 400), critical)
        )
        size = np.abs(x) if law.tail == "both" else x
        label = [caption(law.parameters, differ), f"{100 * alpha:g}% point {critical:.4g}"]
        label.append(f"mass {atom:.3f} at 0" * bool(atom))
        (line,) = axes.plot(x, law.pdf(x), label="; ".join(filter(None, label)))
        rejects = size <= critical if law.tail == "lower" else size >= critical
        axes.fill_between(
            x, law.pdf(x), where=rejects, color=line.get_color(), alpha=0.3, linewidth=0
        )
    title = f"{laws[0].name}: {caption(laws[0].parameters, shared)}"
    axes.set(title=title, xlabel="statistic", ylabel="density")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)
    return figure


def _mark_published(axes: Any, name: str, values: Values, alpha: float, colour: str) -> None:
    """Mark printed values whose design differs at most in the sample size and the trim."""
    for figure, printed_name, parameters, printed_alpha in critical_values():
        if (printed_name, printed_alpha) != (name, alpha):
            continue
        design = entry_named(name).resolve(parameters)
        keys = {*values, "lags", "break_fraction"} - {"trim"}
        if all(design.get(key) == values.get(key) for key in keys):
            noise = their_error(figure, distribution(name, **design), alpha)
            label = "published, ± 2 s.e." + (
                f" (trim = {design['trim']:g})" if "trim" in design else ""
            )
            place = design["nobs"] or _SIZES[-1], figure.printed
            axes.errorbar(*place, 2 * noise, fmt="o", color=colour, capsize=3, label=label)


def _covered(name: Name, values: Values, options: dict[str, Any]) -> dict[int | None, Distribution]:
    laws = {}
    for nobs in [*_SIZES, None]:
        try:
            laws[nobs] = distribution(name, **options, **{**values, "nobs": nobs})
        except StatisticError:
            raise
        except (NotCoveredError, ParameterError):
            if nobs is None and not laws:
                raise
    return laws


def _at_any_size(entry: Entry, given: Values) -> Values:
    """Return checked values, less the defaults that depend on T."""
    values = entry.resolve({"nobs": _SIZES[-1], **given})
    values |= {key: given.get(key) for key in ("max_lags", "window") if not entry.definition}
    kept = (key for key in values if key != "nobs" and (values[key] is not None or key in given))
    return {key: values[key] for key in kept}


def draw_critical_values(
    name: Name, cells: Sequence[Values], alphas: Sequence[float], options: dict[str, Any]
) -> Any:
    """Draw critical values against T, with two standard errors, the limit, and published points."""
    if not (entry := entry_named(name)).sizes:
        raise ParameterError(f"{entry.name} has no sample size to plot against")
    cells = [_at_any_size(entry, cell) for cell in cells]
    figure, grid = panels(len(cells))
    for values, axes in zip(cells, grid.flat, strict=True):
        laws = _covered(entry, values, options)
        limit = laws.pop(None, None)
        for alpha in alphas:
            centre, error = np.array(
                [(law.critical_value(alpha), law.critical_value_se(alpha)) for law in laws.values()]
            ).T
            (line,) = axes.plot(list(laws), centre, label=f"{100 * alpha:g}%, ± 2 s.e.")
            band = centre - 2 * error, centre + 2 * error
            axes.fill_between(list(laws), *band, color=line.get_color(), alpha=0.3)
            if limit:
                level = limit.critical_value(alpha)
                axes.axhline(level, color=line.get_color(), linestyle=":", label="asymptotic")
            _mark_published(axes, entry.name, values, alpha, line.get_color())
        title = f"{entry.name}: {caption(values, list(values))}"
        axes.set(xscale="log", xlabel="sample size T", ylabel="critical value", title=title)
        axes.set_xticks(
            [20, 50, 100, 200, 500, 1000, 2000, 5000],
            labels=[20, 50, 100, 200, 500, 1000, 2000, 5000],
        )
        handles = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
        axes.legend(
            handles.values(), handles, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5)
        )
    return figure
