"""The disk cache and the vector code, each in a process of its own."""

import os
import sys
import threading

from cvgen_kernels.backends import compiling, waiting
from tests.kernels.backends.fresh_process import DRAW, python


def test_the_cache_is_used_until_any_kernel_source_changes(package):
    first, second = python(package), python(package)
    assert (first, second) == ([first[0], "0"], [first[0], "1"])
    helper = package / "sampling/philox.py"  # not the file that Numba watches
    helper.write_text(helper.read_text().replace("0xD2511F53", "0xD2511F55"))
    draw, hits = python(package)
    assert (draw != first[0], hits) == (True, "0")


def test_a_truncated_or_unwritable_cache_is_done_without(package):
    first = python(package)
    for pattern in ("*.nbc", "*.nbi"):
        for file in package.rglob(pattern):
            os.truncate(file, 100)
        assert python(package) == first
    assert python(package)[1] == "1"
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    assert python(package, full_disk + DRAW, NUMBA_CACHE_DIR=str(package / "other")) == first


def test_a_long_compile_is_announced_on_a_terminal_only(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "_PATIENCE", 0.0)
    for terminal in (False, True):
        monkeypatch.setattr(sys.stderr, "isatty", lambda answer=terminal: answer)
        with compiling.compiling("kpss"):
            for timer in threading.enumerate():
                timer.join() if isinstance(timer, threading.Timer) and not timer.interval else None
        assert ("Compiling kpss" in capsys.readouterr().err) == terminal
