"""Options that several commands share. Those for parameters come from the catalogue."""

import contextlib
import re
from collections.abc import Callable, Mapping
from typing import Any

import click

from cvgen.catalogue.entry import Entry
from cvgen.cli import definitions
from cvgen.common.arguments import spelt
from cvgen.common.text import json_text
from cvgen.distributions import ALIASES, CATALOGUE
from cvgen.lookup import METHODS, entry_in
from cvgen.table.hdf5 import open_table

Decorator = Callable[[Any], Any]
PARAMETERS = {
    name: one for entry in [*CATALOGUE.values()][::-1] for name, one in entry.keywords.items()
}
_HINTED = (
    "pvalue|trend|method|lag_search|break_fraction|break_size|backend|lags|innovations|functional"
)


def plain_value(text: str) -> Any:
    """Return a word as the number, None or text that it spells. The library then checks it."""
    if text.endswith("%") and isinstance(percent := plain_value(text[:-1]), int | float):
        return float(f"{percent}e-2" if "e" not in str(percent) else percent / 100)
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
        if self._listed:
            return tuple(map(plain_value, value.replace(",", " ").split()))
        return plain_value(value)


class Share(click.ParamType):  # type: ignore[type-arg]
    """A number, or a percentage such as 5%."""

    name = "share"

    def convert(self, value: Any, *place: Any) -> Any:
        """Parse a word; a default passes through."""
        number = plain_value(value) if isinstance(value, str) else value
        if not isinstance(number, int | float):
            self.fail(f"{value!r} is not a number, or a percentage such as 5%.", *place)
        return float(number)


def folded(word: str) -> str:
    """Return a command or a flag as cvgen spells it."""
    return word.lower().replace("_", "-")


def flag(keyword: str) -> str:
    """Return the flag for one of the library's keywords."""
    return "--" + keyword.replace("_", "-")


def as_flags(text: str) -> str:
    """Return a message with its hints, such as pvalue='wild', worded as flags."""
    text = re.sub(r"\w+=(\"\w+\"|True) \((--[\w -]+)\)", r"\2", text)
    text = re.sub(r" \(\w+=True\)|missing='drop' or ", "", text)
    hint = rf"(?<![(\w'])(?<!', )\b({_HINTED})=(['\"])([\w-]+)\2(?! is not|[,)] \w+=|\))"
    return re.sub(hint, lambda found: f"--{folded(found[1])} {found[3]}", text)


class Command(click.Command):
    """A command that also takes the keywords of a user's statistics, and --define to load them."""

    def get_params(self, context: click.Context) -> list[click.Parameter]:
        """Return its own parameters, then those that the command line has brought."""
        return [*super().get_params(context), *context.meta.get("options", ())]

    def _spread(self, context: click.Context, words: list[str]) -> list[str]:
        return words

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        """Load the definitions first."""
        defined, described = definitions.user_entries(words)
        user_defined = {
            name: one for entry in (*defined, *described) for name, one in entry.keywords.items()
        }
        held = {one.name: one for one in self.params}
        names = [one.name for one in (*defined, *described)]
        context.meta.update(defined=defined, keywords=user_defined, names=names)
        context.meta["options"] = [
            click.Option(
                [flag(name), name], type=Value(), help=one.help, multiple=held["nobs"].multiple
            )
            for name, one in user_defined.items()
            if "nobs" in held and name not in held
        ]
        return super().parse_args(context, self._spread(context, words))


class Spreading(Command):
    """A command whose repeatable options also take several values at once: --nobs 50 100 250."""

    def _spread(self, context: click.Context, words: list[str]) -> list[str]:
        """Repeat the option before each further value, up to the next option or distribution."""
        repeatable = {
            folded(name) for one in self.get_params(context) if one.multiple for name in one.opts
        }
        names, current = [*CATALOGUE, *context.meta["names"]], None
        spread: list[str] = []
        for word in words:
            option = folded(word.partition("=")[0])
            is_first = folded("".join(spread[-1:])) == current
            if (
                word.startswith("--")
                or word == "-h"
                or (spelt(word, names, ALIASES) in names and not is_first)
            ):
                current = option if option in repeatable - {"--define"} else None
            elif current and not is_first:
                spread.append(current)
            spread.append(word)
        return spread


def together(*decorators: Decorator) -> Decorator:
    """Return one decorator that applies all these options, in this order."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def value_option(name: str, help: str, **more: Any) -> Decorator:
    """Return the option for one of the library's keywords."""
    return click.option(flag(name), help=help, **{"type": Value(), **more})


def parameter_options(grid: bool = False) -> Decorator:
    """Return an option for each parameter in the catalogue; on a `grid`, each takes several."""
    listed = sorted(PARAMETERS.items())
    flags = (
        value_option(name, one.help, type=Value(one.sequence), multiple=grid)
        for name, one in listed
    )
    return together(*flags)


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that the user set, in the order of the command line."""
    source = click.get_current_context().get_parameter_source
    typed = click.core.ParameterSource.COMMANDLINE
    return {name: value for name, value in options.items() if source(name) is typed}


def split(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the parameters that the user set, and the other options that the user set."""
    chosen, user_defined = given(options), click.get_current_context().meta.get("keywords", ())
    names = [name for name in chosen if name in PARAMETERS or name in user_defined]
    parameters = {name: chosen.pop(name) for name in names}
    return parameters, chosen


def print_json(value: Any) -> None:
    """Print strict JSON."""
    click.echo(json_text(value))


def defined() -> list[Entry]:
    """Return the statistics of --define."""
    return list(click.get_current_context().meta["defined"])


def entry_for(name: str, options: Mapping[str, Any]) -> Entry:
    """Return a name's declaration: from --define, the catalogue, or the table of --tables."""
    user_defined = {entry.name: entry for entry in defined()}
    table = open_table(options["tables"]) if options.get("tables") else None
    return entry_in(user_defined.get(spelt(name, user_defined), name), table)


name_argument = together(click.argument("name"), definitions.option)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
tables_option = click.option(
    "--tables", metavar="FILE", help="A table file in place of the shipped one."
)
_SIZES = (0.1, 0.05, 0.025, 0.01)
alpha_option = click.option(
    "--alpha", type=Share(), multiple=True, default=_SIZES, help="Sizes of the test."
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
