"""The `cvgen` command. Results go to stdout, and progress and messages to stderr."""

import importlib
import logging
import pkgutil
import sys
import warnings
from collections.abc import Sequence

import click

from cvgen.cli.hints import forget_words, keep_as_written, print_message
from cvgen.cli.words import folded
from cvgen.common.arguments import suggestion
from cvgen.errors import BackendError, CvgenError
from cvgen.version import __version__


class _Group(click.Group):
    """A group that suggests a command for a misspelt one."""

    def resolve_command(
        self, context: click.Context, words: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name = words[0]
        if folded(name) not in self.commands and not name.startswith("-"):
            ending = suggestion(name, self.commands) or "."
            raise click.UsageError(f"No such command {name!r}{ending}", context)
        return super().resolve_command(context, words)


_SETTINGS = {
    "max_content_width": 100,
    "help_option_names": ["-h", "--help"],
    "token_normalize_func": folded,
}


@click.group(cls=_Group, context_settings=_SETTINGS)
@click.version_option(__version__, prog_name="cvgen")
def cli() -> None:
    """Null distributions of unit-root, stationarity, trend and cointegration tests."""


def _add_commands() -> None:
    """Add every command that a module of this package defines."""
    for listed in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{listed.name}")
        for value in vars(module).values():
            if isinstance(value, click.Command):
                cli.add_command(value)


_add_commands()


class _Messages(logging.Handler):
    """Prints log records, warnings and errors on stderr, each distinct message once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            print_message(message)

    def emit(self, record: logging.LogRecord) -> None:
        self.say(record.getMessage())

    def warn(self, message: Warning | str, *_: object, **__: object) -> None:
        self.say(f"Warning: {message}")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command; return 0, 1 if a check or a device fails, 2 for bad use, or 130 on Ctrl-C."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal that lacks a letter
    keep_as_written(sys.argv[1:] if arguments is None else arguments)
    messages = _Messages()
    log = logging.getLogger("cvgen")
    log.setLevel(logging.INFO)
    log.addHandler(messages)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("always", category=UserWarning)
            # These warn of parts of a workbook that are not read, and of letters in a column's
            # name that a plot's font lacks.
            warnings.filterwarnings("ignore", module="openpyxl")
            warnings.filterwarnings("ignore", "Glyph .* missing")
            warnings.showwarning = messages.warn
            return int(cli.main(arguments, "cvgen", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return 2
    except click.Abort:
        messages.say("Interrupted. If this was `cvgen generate`, the same command resumes it.")
        return 130
    except CvgenError as error:
        messages.say(f"Error: {error}")
        return 1 if isinstance(error, BackendError) else 2
    except MemoryError as error:
        messages.say(f"Error: out of memory. {error}".rstrip())
        return 1
    except OSError as error:
        messages.say(f"Error: {error}")
        return 1
    finally:
        log.removeHandler(messages)
        forget_words()
