"""A copy of a user's function with all that it refers to, for comparing and for sending."""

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

_SENDING = threading.Lock()  # cloudpickle's register of modules is shared by all threads
_OUR_PACKAGES = ("cvgen", "cvgen_kernels", "cvgen_tables")


@functools.lru_cache(maxsize=4096)
def _is_installed(file: str) -> bool:
    """Tell whether a file is Python's own or an installed library's, wherever that was put."""
    if file.startswith((sysconfig.get_path("stdlib"), "<frozen")):
        return True
    folders = Path(file).parents
    for folder in folders:
        if folder.name.endswith("-packages"):
            return True
        # An installer leaves its records beside a package's folder, so above the file's own.
        if folder != folders[0] and any(folder.glob("*.dist-info")):
            return True
    return False


def _users_modules() -> list[ModuleType]:
    """Return the imported modules that are neither ours nor an installed library's."""
    modules = []
    for name, module in list(sys.modules.items()):
        # Through __dict__, because asking a lazy module for an attribute may import something.
        file = getattr(module, "__dict__", {}).get("__file__")
        if not isinstance(file, str) or name != module.__name__:
            continue
        package = name.partition(".")[0]
        if package not in _OUR_PACKAGES and not _is_installed(file):
            modules.append(module)
    return modules


def by_value(value: object) -> bytes:
    """Pickle a value together with the user's own modules.

    Another process may lack those modules, or have older versions of them.
    """
    import cloudpickle

    modules = _users_modules()
    with _SENDING, contextlib.suppress(Exception), contextlib.ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(value)
    # A module holds something that cannot be pickled, so the other process must import it.
    return cloudpickle.dumps(value)


def plain_function(value: object) -> FunctionType | None:
    """Return a Python function, given it or what Numba or `cvgen.statistic` made of it."""
    package = type(value).__module__.partition(".")[0]
    if package in ("numba", "cvgen"):
        value = getattr(value, "py_func", None)
    return value if isinstance(value, FunctionType) else None


def _codes(code: CodeType) -> Iterator[CodeType]:
    """Yield a function's code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _references(function: FunctionType) -> dict[str, object]:
    """Return the global variables that a function names, and the variables that it encloses."""
    names: set[str] = set()
    for code in _codes(function.__code__):
        names.update(code.co_names)
    scope = function.__globals__
    references = {name: scope[name] for name in sorted(names) if name in scope}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        is_unassigned = cell == CellType()
        references[name] = None if is_unassigned else cell.cell_contents
    return references


def _helper(value: object, caller: FunctionType) -> FunctionType | None:
    """Return the value's function if the user wrote that too, and otherwise None."""
    function = plain_function(value)
    if function is None:
        return None
    file = function.__code__.co_filename
    if file == caller.__code__.co_filename or not _is_installed(file):
        return function
    return None


def copied(
    function: FunctionType,
    wrap: Callable[[FunctionType], Any] = lambda copy: copy,
    copies: dict[FunctionType, Any] | None = None,
) -> Any:
    """Return a copy of a function that keeps the present values of its global variables.

    The user's helpers that it calls are copied in the same way. Each copy goes through `wrap`,
    which may be a compiler. `copies` has those made so far, so that recursion comes to an end.
    """
    if copies is None:
        copies = {}
    if function in copies:
        return copies[function]
    cells = {name: CellType() for name in function.__code__.co_freevars}
    scope: dict[str, object] = {"__name__": function.__module__, "__builtins__": vars(builtins)}
    copy = FunctionType(
        function.__code__, scope, function.__name__, function.__defaults__, tuple(cells.values())
    )
    copies[function] = wrap(copy)
    copy.__kwdefaults__ = function.__kwdefaults__
    for name, value in _references(function).items():
        helper = _helper(value, function)
        if helper is not None:
            value = copied(helper, wrap, copies)
        scope[name] = value
        if name in cells:
            cells[name].cell_contents = value
    return copies[function]


def _parts(value: object, caller: FunctionType, seen: set[int]) -> object:
    """Return a value as nested plain data, whose `repr` is the same in every process.

    Data and the user's functions count in full, and other objects only by their names. `seen` has
    the ids of the values that enclose this one. Tables keep a digest of the result, so its form
    must never change.
    """
    if value is None or isinstance(value, int | float | complex | str | bytes | np.generic | range):
        return value
    if isinstance(value, ModuleType) or id(value) in seen:
        return getattr(value, "__name__", "")
    seen = seen | {id(value)}
    function = _helper(value, caller)
    if function is not None:
        contents = (
            function.__code__,
            _references(function),
            function.__defaults__,
            function.__kwdefaults__,
        )
        return _parts(contents, function, seen)
    if isinstance(value, CodeType):
        docstring = caller.__doc__
        constants = [None if constant == docstring else constant for constant in value.co_consts]
        return value.co_code, value.co_names, _parts(constants, caller, seen)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, dict):
        return [_parts(pair, caller, seen) for pair in value.items()]
    if isinstance(value, tuple | list):
        return [_parts(element, caller, seen) for element in value]
    if isinstance(value, set | frozenset):
        return sorted(repr(_parts(element, caller, seen)) for element in value)
    if inspect.isroutine(value) or isinstance(value, type | np.ufunc):
        return getattr(value, "__name__", type(value).__name__)
    return type(value).__name__


def fingerprint(function: object) -> str:
    """Return Python's version and a digest of the code, its helpers and the data that they name.

    Comments, the docstring and line numbers do not count. It misses some edits, so it is used only
    for tables that keep no record of the function's behaviour.
    """
    if isinstance(function, FunctionType):
        parts = _parts(function, function, set())
    else:
        parts = type(function).__name__
    digest = hashlib.sha256(repr(parts).encode()).hexdigest()
    return f"{sys.version_info.major}.{sys.version_info.minor}:{digest[:16]}"
