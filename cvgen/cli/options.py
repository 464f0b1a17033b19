"""Options that several commands share. Those for parameters come from the catalogue."""

from collections.abc import Callable, Mapping
from typing import Any

import click

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import Parameter
from cvgen.cli import definitions
from cvgen.cli.words import Share, Value, flag, folded
from cvgen.common.arguments import spelt
from cvgen.common.text import json_text
from cvgen.distributions import ALIASES, CATALOGUE
from cvgen.lookup import METHODS, entry_in
from cvgen.table.hdf5 import open_table

Decorator = Callable[[Any], Any]
# Where several distributions declare a name, the first declaration gives the flag its help.
PARAMETERS = {
    name: parameter
    for entry in reversed(list(CATALOGUE.values()))
    for name, parameter in entry.keywords.items()
}


class Command(click.Command):
    """A command that also takes the keywords of a user's statistics, and --define to load them.

    Those flags are known only once the user's files have run. So that is done before parsing, and
    what they bring is kept in the context's `meta`.
    """

    def get_params(self, context: click.Context) -> list[click.Parameter]:
        """Return its own parameters, then those that the command line has brought."""
        return [*super().get_params(context), *context.meta.get("options", ())]

    def _spread(self, context: click.Context, words: list[str]) -> list[str]:
        return words

    def _options_for(self, keywords: Mapping[str, Parameter]) -> list[click.Option]:
        """Return a flag for each of a user's keywords that has none yet."""
        own = {option.name: option for option in self.params}
        if "nobs" not in own:  # the command takes no parameters of a distribution
            return []
        takes_several = own["nobs"].multiple
        return [
            click.Option(
                [flag(name), name], type=Value(), help=parameter.help, multiple=takes_several
            )
            for name, parameter in keywords.items()
            if name not in own
        ]

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        """Load the user's statistics, and then parse."""
        brought = definitions.user_entries(words)
        entries = [*brought.defined, *brought.described]
        keywords: dict[str, Parameter] = {}
        for entry in entries:
            keywords.update(entry.keywords)
        context.meta.update(
            defined=brought.defined,
            names=[entry.name for entry in entries],
            keywords=keywords,
            options=self._options_for(keywords),
        )
        return super().parse_args(context, self._spread(context, words))


class Spreading(Command):
    """A command whose repeatable options also take several values at once: --nobs 50 100 250."""

    def _spread(self, context: click.Context, words: list[str]) -> list[str]:
        """Repeat the option before each further value, up to the next option or distribution."""
        repeatable: set[str] = set()
        for option in self.get_params(context):
            if option.multiple:
                repeatable.update(map(folded, option.opts))
        repeatable.discard("--define")
        distributions = [*CATALOGUE, *context.meta["names"]]

        spread: list[str] = []
        current = None  # the repeatable flag whose values are being read
        for word in words:
            is_first_value = bool(spread) and folded(spread[-1]) == current
            if word.startswith("--") or word == "-h":
                name = folded(word.partition("=")[0])
                current = name if name in repeatable else None
            elif current and not is_first_value:
                if spelt(word, distributions, ALIASES) in distributions:
                    current = None
                else:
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
    more.setdefault("type", Value())
    return click.option(flag(name), help=help, **more)


def parameter_options(grid: bool = False) -> Decorator:
    """Return an option for each parameter in the catalogue; on a `grid`, each takes several."""
    flags = [
        value_option(name, parameter.help, type=Value(listed=parameter.sequence), multiple=grid)
        for name, parameter in sorted(PARAMETERS.items())
    ]
    return together(*flags)


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that the user set, in the order of the command line."""
    source = click.get_current_context().get_parameter_source
    typed = click.core.ParameterSource.COMMANDLINE
    return {name: value for name, value in options.items() if source(name) is typed}


def split(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the parameters that the user set, and the other options that the user set."""
    user_keywords = click.get_current_context().meta.get("keywords", ())
    parameters = {}
    others = {}
    for name, value in given(options).items():
        if name in PARAMETERS or name in user_keywords:
            parameters[name] = value
        else:
            others[name] = value
    return parameters, others


def print_json(value: object) -> None:
    """Print strict JSON."""
    click.echo(json_text(value))


def defined() -> list[Entry]:
    """Return the statistics of --define."""
    return list(click.get_current_context().meta["defined"])


def entry_for(name: str, options: Mapping[str, Any]) -> Entry:
    """Return a name's declaration: from --define, the catalogue, or the table of --tables."""
    user_defined = {entry.name: entry for entry in defined()}
    table = open_table(options["tables"]) if options.get("tables") else None
    meant = user_defined.get(spelt(name, user_defined), name)
    return entry_in(meant, table)


name_argument = together(click.argument("name"), definitions.option)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
tables_option = click.option(
    "--tables", metavar="FILE", help="A table file in place of the shipped one."
)
_USUAL_ALPHAS = (0.1, 0.05, 0.025, 0.01)
alpha_option = click.option(
    "--alpha", type=Share(), multiple=True, default=_USUAL_ALPHAS, help="Sizes of the test."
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
devices_option = value_option(
    "devices", "CUDA devices, as 0,1; by default all.", type=Value(listed=True)
)
