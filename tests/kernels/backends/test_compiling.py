"""The disk cache, each use of it in a process of its own, and the notice of a long compile."""

import os
import sys
import threading
from typing import NamedTuple

import pytest

from cvgen_kernels.backends import compiling, waiting
from tests.kernels.backends.fresh_process import DRAW, printed_words

FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"


class Run(NamedTuple):
    draw: float
    used_the_cache: bool


def run_in(package, preamble="", **environment):
    draw, hits = printed_words(package, preamble + DRAW, **environment)
    assert hits in ("0", "1")
    return Run(draw=float(draw), used_the_cache=hits == "1")


def test_the_cache_is_used_until_any_kernel_source_changes(package):
    first = run_in(package)
    assert not first.used_the_cache

    second = run_in(package)
    assert second.used_the_cache
    assert second.draw == first.draw

    philox = package / "sampling/philox.py"  # not the file that Numba watches
    philox.write_text(philox.read_text().replace("0xD2511F53", "0xD2511F55"))
    edited = run_in(package)
    assert not edited.used_the_cache
    assert edited.draw != first.draw


def test_a_truncated_or_unwritable_cache_is_done_without(package):
    uncached = run_in(package)
    for pattern in ("*.nbc", "*.nbi"):  # the code, and then its index
        for file in package.rglob(pattern):
            os.truncate(file, 100)
        assert run_in(package) == uncached
    assert run_in(package).used_the_cache  # the last run has mended it
    assert run_in(package, FULL_DISK, NUMBA_CACHE_DIR=str(package / "other")) == uncached


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_long_compile_is_announced_on_a_terminal_only(monkeypatch, capsys, is_terminal):
    monkeypatch.setattr(waiting, "_PATIENCE", 0.0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    with compiling.compiling("kpss"):
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer) and thread.interval == 0:
                thread.join()
    is_announced = "Compiling kpss" in capsys.readouterr().err
    assert is_announced == is_terminal
