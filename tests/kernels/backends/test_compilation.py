"""The disk cache and the vector code, each in a process of its own."""

import os
import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import cvgen
import cvgen_kernels
from cvgen_kernels.backends import compiling, waiting
from cvgen_kernels.backends.cpu import WIDTH

DRAW = """
from cvgen_kernels.backends import cpu
from cvgen_kernels.statistics import kpss
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.process import Process
experiment = Experiment(kpss.plan(20, 1, 0, False, False, [0]), Process(), 1)
print(cpu.CpuLauncher().draws(experiment, 0, 1)[0, 0])
compiled = cpu._dispatcher(cpu.cpu_entries.independent, False, fill=cpu.fill_plain)
print(sum(compiled.stats.cache_hits.values()) * cpu._kernel(kpss.kpss, False).cache_hits)
"""
SEARCH = """
from cvgen_kernels.backends import cpu
from cvgen_kernels.statistics import lag_search
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.process import Process
plan = lag_search.plan(60, 2, [(("C", 9, 51), lag_search.Lags(4, "aic"))])
draws = cpu.CpuLauncher().draws(Experiment(plan, Process(1.0), 1), 3, 37)[0].tolist()
"""


@pytest.fixture
def package(tmp_path):
    source = Path(cvgen_kernels.__file__).parent
    return shutil.copytree(
        source, tmp_path / "cvgen_kernels", ignore=shutil.ignore_patterns("__pycache__")
    )


def python(package, code=DRAW, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=package.parent,
        env=inherited | environment,
        text=True,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_cache_is_used_until_any_kernel_source_changes(package):
    first, second = python(package), python(package)
    assert (first, second) == ([first[0], "0"], [first[0], "1"])
    helper = package / "sampling/philox.py"  # not the file that Numba watches
    helper.write_text(helper.read_text().replace("0xD2511F53", "0xD2511F55"))
    draw, hits = python(package)
    assert (draw != first[0], hits) == (True, "0")


def test_draws_are_the_same_at_the_lane_width_of_other_machines(package):
    width = {8: 16, 16: 8}[WIDTH]
    source = package / "backends/cpu.py"
    source.write_text(re.sub(r"(?m)^WIDTH = .*", f"WIDTH = {width}", source.read_text()))
    here = {}
    exec(SEARCH, here)
    used, *draws = python(package, SEARCH + "print(cpu.WIDTH, *draws)")
    assert int(used) == width
    # The compiler may fuse different multiplies, which moves a float32 normal by its last bit.
    assert list(map(float, draws)) == pytest.approx(here["draws"], rel=1e-5)


def test_with_nowhere_to_cache_and_only_avx2_the_kernel_is_still_vector_code(package):
    blocked = package / "__pycache__"
    blocked.write_text("")  # a file in a folder's place stops even root from writing there
    environment = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    is_avx2 = Path("/proc/cpuinfo").exists() and "avx2" in Path("/proc/cpuinfo").read_text()
    if is_avx2:
        environment |= {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma"}
    draw, _, *code = python(
        package, DRAW + "print(compiled.inspect_asm(compiled.signatures[0]))", **environment
    )
    assert 0 < float(draw) < 2
    if is_avx2:
        text = " ".join(code)
        # Philox: two products a round, each in two registers. The first round may fold.
        assert len(re.findall(r"vpmuludq \S+ %ymm", text)) >= 9 * 2 * 2
        assert not re.search(r"%zmm|vfmadd\d+s[sd]|vsqrts[sd]", text)


def test_a_generic_cache_has_one_width_whatever_the_host(package):
    code = (
        "import llvmlite.binding as llvm; host = llvm.get_host_cpu_features()\n"
        "host['avx512f'] = True; llvm.get_host_cpu_features = lambda: host\n"
        "from cvgen_kernels.backends import cpu; print(cpu.WIDTH)"
    )
    assert python(package, code) + python(package, code, NUMBA_CPU_NAME="generic") == ["16", "8"]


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


def test_with_the_compiler_disabled_data_are_tested_and_simulation_is_refused(package):
    code = """
import cvgen, numpy
print(cvgen.series.kpss(numpy.random.default_rng(0).normal(size=4000)).statistic)
try: cvgen.simulate("kpss", 10)
except cvgen.BackendError as error: print(error)
"""
    statistic, *message = python(package, code, NUMBA_DISABLE_JIT="1")
    expected = cvgen.series.kpss(np.random.default_rng(0).normal(size=4000)).statistic
    assert (float(statistic), message[-1]) == (pytest.approx(expected), "NUMBA_DISABLE_JIT")
