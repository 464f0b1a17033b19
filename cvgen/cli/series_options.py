"""The flags and the help of `cvgen test`, which come from the tests' signatures and docstrings."""

import functools
import inspect
import itertools
from typing import Any

import click

from cvgen.cli.hints import as_flags
from cvgen.cli.words import Value, flag
from cvgen.common.arguments import choice, spelt
from cvgen.distributions import ALIASES
from cvgen.families import series_tests
from cvgen.inference.family import SeriesTest
from cvgen.inference.help import parameter_help

_NO_FLAG = ("progress", "missing", "by")  # the last two are among the options for reading data
_LISTED = ("arma", "order")  # whose value is a list, such as 1,0
_MOST_TESTS_NAMED = 4  # in the help of a flag


def _option(name: str, default: object, help: str) -> click.Option:
    """Return the flag for a test's keyword."""
    if name == "exog":
        help = "A column that is a fixed regressor, such as a dummy; repeatable."
        return click.Option(["--exog"], multiple=True, metavar="COLUMN", help=help)
    help = as_flags(help).replace("`", "")
    if default is False:
        return click.Option([flag(name)], is_flag=True, help=help)
    if default is not None:
        help += f"  [default: {default}]"
    if default is True:
        return click.Option([f"--{name}/--no-{name}"], default=True, help=help)
    return click.Option([flag(name)], type=Value(listed=name in _LISTED), help=help)


def _alpha_option() -> click.Option:
    """Return --alpha, which the command takes even for a test that has no such keyword."""
    return _option("alpha", 0.05, "The size of the test, for its verdict.")


def _flagged_keywords() -> list[str]:
    """Return the keywords of all the tests that have a flag, in the order of their first use."""
    keywords = dict.fromkeys(key for test in series_tests().values() for key in test.options)
    return [keyword for keyword in keywords if keyword not in _NO_FLAG]


@functools.cache
def _options_of(name: str) -> dict[str, click.Option]:
    """Return one test's flags by keyword, with its own help and defaults."""
    test = series_tests()[name]
    helps = parameter_help(test.function)
    options = {"alpha": _alpha_option()}
    for keyword in _flagged_keywords():
        if keyword in test.options:
            options[keyword] = _option(keyword, test.options[keyword], helps.get(keyword, ""))
    return options


@functools.cache
def _options_of_all() -> dict[str, click.Option]:
    """Return the flags of all the tests by keyword. A flag's help says which tests take it."""
    options = {"alpha": _alpha_option()}
    for keyword in _flagged_keywords():
        if keyword in options:
            continue
        takers = [test for test in series_tests().values() if keyword in test.options]
        help = "See the test's own help."
        if len(takers) <= _MOST_TESTS_NAMED:
            help = f"For {', '.join(test.name for test in takers)}."
        # Defaults differ between tests. Only a switch needs its default, to be a switch.
        default = takers[0].options[keyword]
        options[keyword] = _option(keyword, default if isinstance(default, bool) else None, help)
    return options


def named_test(word: str) -> SeriesTest:
    """Return the test that a word means, or raise."""
    tests = series_tests()
    return tests[choice("NAME", word, tuple(tests), ALIASES)]


def keywords_for(test: SeriesTest, given: dict[str, Any]) -> dict[str, Any]:
    """Return the user's flags as a test's keywords, or raise if it does not take one of them."""
    taken = _options_of(test.name)
    for keyword in given:
        if keyword not in taken:
            flags = ", ".join(map(flag, taken))
            raise click.UsageError(f"{test.name} has no option {flag(keyword)}: it takes {flags}")
    keywords = dict(given)
    if keywords.get("arma") == ("auto",):  # it was parsed as a list
        keywords["arma"] = "auto"
    return keywords


def _first_test_in(words: list[str]) -> str | None:
    """Return the test that a command line names, before it is parsed."""
    # A column may be called "kpss", and so may the value of a panel's --test.
    values = {
        word for before, word in itertools.pairwise(words) if before in ("--test", "--column")
    }
    for word in words:
        name = spelt(word, series_tests(), ALIASES)
        if word not in values and name in series_tests():
            return name
    return None


def _list_of_tests() -> list[tuple[str, str]]:
    """Return each test's names, and the first line of its docstring."""
    lines = []
    for name, test in series_tests().items():
        aliases = [alias for alias, meant in ALIASES.items() if meant == name]
        summary = (test.function.__doc__ or "").partition("\n")[0]
        lines.append((", ".join([name, *aliases]), summary.replace("`", "")))
    return lines


class SeriesCommand(click.Command):
    """A command that takes the options of every test, and whose help has those of the one named."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        """Note which test is named, since --help acts before the arguments are parsed."""
        context.meta["named"] = _first_test_in(words)
        return super().parse_args(context, words)

    def get_params(self, context: click.Context) -> list[click.Parameter]:
        """Return the flags of all the tests or, while one test's help is written, its own."""
        described = context.meta.get("described")
        options = _options_of(described) if described else _options_of_all()
        return [*options.values(), *super().get_params(context)]

    def format_help_text(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        """Describe the test that is named, or else the command and all the tests."""
        name = context.meta.get("named")
        if not name:
            super().format_help_text(context, formatter)
            with formatter.section("Tests"):
                formatter.write_dl(_list_of_tests())
            return
        context.meta["described"] = name
        docstring = inspect.getdoc(series_tests()[name].function) or ""
        description = docstring.partition("\nParameters\n")[0]
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(description.replace("`", ""))
