"""A user's function with all that it refers to, held still so that it can be compared and sent."""

import builtins
import contextlib
import functools
import hashlib
import inspect
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_SENDING = threading.Lock()


@functools.lru_cache(maxsize=4096)
def _is_installed(file: str) -> bool:
    """Tell whether a file is Python's own or an installed library's, wherever that was put."""
    folders = Path(file).parents
    return file.startswith((sysconfig.get_path("stdlib"), "<frozen")) or any(
        one.name.endswith("-packages") or (one != folders[0] and any(one.glob("*.dist-info")))
        for one in folders
    )


def by_value(value: Any) -> bytes:
    """Pickle with the user's own modules inside, which another process may lack or have older."""
    import cloudpickle

    own = [
        module
        for name, module in list(sys.modules.items())
        if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str)
        and name == module.__name__
        and name.partition(".")[0] not in ("cvgen", "cvgen_kernels", "cvgen_tables")
        and not _is_installed(file)
    ]
    with _SENDING, contextlib.suppress(Exception), contextlib.ExitStack() as stack:
        for module in own:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(value)
    return cloudpickle.dumps(value)  # a module holds something that cannot travel


def plain_function(value: Any) -> FunctionType | None:
    """Return a Python function, given it or what Numba or `cvgen.statistic` made of it."""
    if type(value).__module__.partition(".")[0] in ("numba", "cvgen"):
        value = getattr(value, "py_func", None)
    return value if isinstance(value, FunctionType) else None


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        yield from _codes(constant) if isinstance(constant, CodeType) else ()


def _references(function: FunctionType) -> dict[str, Any]:
    names = sorted({name for code in _codes(function.__code__) for name in code.co_names})
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        found[name] = None if cell == CellType() else cell.cell_contents
    return found


def _helper(value: Any, caller: FunctionType) -> FunctionType | None:
    """Return a function that is the user's too. A library's is left as it is."""
    if (function := plain_function(value)) is None:
        return None
    file = function.__code__.co_filename
    return function if file == caller.__code__.co_filename or not _is_installed(file) else None


def copied(
    function: FunctionType,
    wrap: Callable[[FunctionType], Any] = lambda one: one,
    done: dict[FunctionType, Any] | None = None,
) -> Any:
    """Return `wrap` of a copy, whose helpers are such copies too, and whose globals are fixed."""
    done = {} if done is None else done
    if function not in done:
        cells = {name: CellType() for name in function.__code__.co_freevars}
        scope = {"__name__": function.__module__, "__builtins__": vars(builtins)}
        copy = FunctionType(
            function.__code__,
            scope,
            function.__name__,
            function.__defaults__,
            tuple(cells.values()),
        )
        copy.__kwdefaults__, done[function] = function.__kwdefaults__, wrap(copy)
        for name, value in _references(function).items():
            value = copied(helper, wrap, done) if (helper := _helper(value, function)) else value
            scope[name] = value
            cells.get(name, CellType()).cell_contents = value
    return done[function]


def _parts(value: Any, caller: FunctionType, seen: set[int]) -> Any:
    """Return what a value is in plain terms. Of other objects than data, only the name counts."""
    if value is None or isinstance(value, int | float | complex | str | bytes | np.generic | range):
        return value
    if isinstance(value, ModuleType) or id(value) in seen:
        return getattr(value, "__name__", "")
    seen = seen | {id(value)}
    if function := _helper(value, caller):
        held = (
            function.__code__,
            _references(function),
            function.__defaults__,
            function.__kwdefaults__,
        )
        return _parts(held, function, seen)
    if isinstance(value, CodeType):
        constants = [None if one == caller.__doc__ else one for one in value.co_consts]
        return value.co_code, value.co_names, _parts(constants, caller, seen)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, tuple | list | dict):
        return [
            _parts(one, caller, seen)
            for one in (value.items() if isinstance(value, dict) else value)
        ]
    if isinstance(value, set | frozenset):
        return sorted(repr(_parts(one, caller, seen)) for one in value)
    if inspect.isroutine(value) or isinstance(value, type | np.ufunc):
        return getattr(value, "__name__", type(value).__name__)
    return type(value).__name__


def fingerprint(function: Any) -> str:
    """Return Python's version and a digest of the code, its helpers and the data that they name.

    Comments, the docstring and line numbers do not count. It misses some edits, so it judges only
    the tables that keep no record of the function's behaviour.
    """
    parts = (
        _parts(function, function, set())
        if isinstance(function, FunctionType)
        else type(function).__name__
    )
    digest = hashlib.sha256(repr(parts).encode()).hexdigest()
    return f"{sys.version_info.major}.{sys.version_info.minor}:{digest[:16]}"
