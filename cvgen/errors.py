"""The errors and warnings that cvgen raises."""

import contextlib
import importlib
import os
import sys
import warnings
from collections.abc import Iterator
from types import ModuleType

_LONGEST_VALUE = 60  # characters of a wrong value that a message shows; it may be a whole array


class CvgenError(Exception):
    """Base of every error that cvgen raises on purpose."""


class SeriesError(CvgenError):
    """One series cannot be tested, though the call is sound. `many` goes on to the next."""


class ParameterError(CvgenError, ValueError):
    """An argument has a value that is not allowed. `parameter` names it, if it is a single one."""

    parameter: str | None = None


class SampleError(ParameterError, SeriesError):
    """An argument does not suit this sample, such as more lags than its length allows."""


class StatisticError(ParameterError):
    """A function of your own cannot serve as a statistic, or has failed."""


class NotCoveredError(SeriesError, ValueError):
    """The chosen method or table does not cover these parameters."""


class DataError(SeriesError, ValueError):
    """A series, or the file that holds it, cannot be tested."""


class TableFileError(CvgenError):
    """A table file is missing, foreign, truncated, altered or too new."""


class OutputError(CvgenError):
    """An output or its checkpoint cannot be written without losing something."""


class BackendError(CvgenError, RuntimeError):
    """A device or cluster is unavailable, or failed."""


class MissingExtraError(CvgenError, ImportError):
    """An optional dependency is not installed."""


class ExtrapolationWarning(UserWarning):
    """A value lies beyond a table's last quantile and was extrapolated."""


class FewDrawsWarning(UserWarning):
    """The draws behind some p-values are too few for what is asked of them."""


class CompilerWarning(UserWarning):
    """A user's statistic cannot be compiled, and runs as plain Python."""


class ApproximationWarning(UserWarning):
    """A finite sample stands in for a limit that it approaches slowly."""


@contextlib.contextmanager
def naming(source: str) -> Iterator[None]:
    """Make errors in the data or the options say which file or series they concern."""
    try:
        yield
    except (DataError, ParameterError) as error:
        raise type(error)(f"{source}: {error}") from None


def not_allowed(
    name: str, value: object, allowed: str, kind: type[ParameterError] = ParameterError
) -> ParameterError:
    """Return the error that names an argument, its value and what is allowed."""
    shown = repr(value)
    if len(shown) > _LONGEST_VALUE:
        shown = shown[: _LONGEST_VALUE - 3] + "..."
    error = kind(f"{name}={shown} is not allowed: it must be {allowed}")
    error.parameter = name
    return error


def unsuited(name: str, value: object, allowed: str) -> ParameterError:
    """Return `not_allowed` as a `SampleError`, for a value that another sample would allow."""
    return not_allowed(name, value, allowed, SampleError)


def install_hint(extra: str) -> str:
    """Return the sentence that says how to install an extra."""
    return f'Install it with: pip install ".[{extra}]" (in a checkout of cvgen-stats)'


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        message = f"this needs {module}, from cvgen's '{extra}' extra. {install_hint(extra)}"
        raise MissingExtraError(message) from error


_PACKAGE = os.path.dirname(__file__) + os.sep


def warn_caller(message: str, category: type[Warning]) -> None:
    """Warn, pointing at the first line outside cvgen."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
