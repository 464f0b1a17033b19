"""Options that several commands share. Those for parameters come from the catalogue."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any

import click

from cvgen.basics.text import json_text
from cvgen.catalogue import CATALOGUE
from cvgen.lookup import METHODS

Decorator = Callable[[Any], Any]
PARAMETERS = {
    name: one for entry in reversed(CATALOGUE.values()) for name, one in entry.keywords.items()
}


def plain_value(text: str) -> Any:
    """Return a word as the number, None or text that it spells. The library then checks it."""
    for convert in (int, float):
        with contextlib.suppress(ValueError):
            return convert(text.replace("\u2212", "-"))
    return None if text.lower() in ("none", "limit") else text


class Value(click.ParamType):  # type: ignore[type-arg]
    """One value or, if `listed`, several with commas between them."""

    name = "value"

    def __init__(self, listed: bool = False) -> None:
        self._listed = listed

    def convert(self, value: Any, *_: Any) -> Any:
        """Parse a word; a default passes through."""
        if not isinstance(value, str):
            return value
        return (
            tuple(map(plain_value, value.replace(",", " ").split()))
            if self._listed
            else plain_value(value)
        )


class Spreading(click.Command):
    """A command whose repeatable options also take several values at once: --nobs 50 100 250."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        """Repeat the option before each further value, up to the next option or distribution."""
        repeatable = {
            name
            for option in self.params
            if getattr(option, "multiple", False)
            for name in option.opts
        }
        spread: list[str] = []
        current = None
        for word in words:
            if word.startswith("--") or word in CATALOGUE:
                current = word.partition("=")[0] if word.partition("=")[0] in repeatable else None
            elif current and spread[-1] != current:
                spread.append(current)
            spread.append(word)
        return super().parse_args(context, spread)


def together(*decorators: Decorator) -> Decorator:
    """Return one decorator that applies all these options, in this order."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def value_option(name: str, help: str, **more: Any) -> Decorator:
    """Return the option for one of the library's keywords."""
    return click.option(f"--{name.replace('_', '-')}", help=help, **{"type": Value(), **more})


def parameter_options(grid: bool = False) -> Decorator:
    """Return an option for each parameter in the catalogue; on a `grid`, each takes several."""
    return together(
        *(
            value_option(name, one.help, type=Value(one.sequence), multiple=grid)
            for name, one in sorted(PARAMETERS.items())
        )
    )


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that the user set, in the order of the command line."""
    source = click.get_current_context().get_parameter_source
    return {
        name: value
        for name, value in options.items()
        if source(name) is click.core.ParameterSource.COMMANDLINE
    }


def split(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the parameters that the user set, and the other options that the user set."""
    chosen = given(options)
    parameters = {name: chosen.pop(name) for name in list(chosen) if name in PARAMETERS}
    return parameters, chosen


def print_json(value: Any) -> None:
    """Print strict JSON."""
    click.echo(json_text(value))


name_argument = click.argument("name", type=click.Choice(list(CATALOGUE)), metavar="NAME")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
tables_option = click.option(
    "--tables", metavar="FILE", help="A table file in place of the shipped one."
)
alpha_option = click.option(
    "--alpha",
    type=float,
    multiple=True,
    default=(0.1, 0.05, 0.025, 0.01),
    help="Sizes of the test.",
)
backend_option = click.option(
    "--backend", type=click.Choice(["auto", "cpu", "cuda"]), help="By default auto."
)
simulation_options = together(
    value_option("replications", "Draws to simulate; 1e6 is understood."),
    value_option("seed", "By default 0."),
    backend_option,
    value_option("threads", "CPU threads; by default one for each core."),
)
lookup_options = together(
    click.option("--method", type=click.Choice(METHODS), help="By default exact, else table."),
    tables_option,
    simulation_options,
)
devices_option = value_option("devices", "CUDA devices, as 0,1; by default all.", type=Value(True))
