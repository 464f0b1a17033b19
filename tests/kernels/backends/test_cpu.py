"""The CPU's vector code, on other machines' settings."""

import re
from pathlib import Path

import numpy as np
import pytest

import cvgen
from cvgen_kernels.backends.cpu import WIDTH
from tests.kernels.backends.fresh_process import DRAW, printed_words

SEARCH = """
from cvgen_kernels.backends import cpu
from cvgen_kernels.statistics import lag_search
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.process import Process
plan = lag_search.plan(60, 2, [(("C", 9, 51), lag_search.Lags(4, "aic"))])
draws = cpu.CpuLauncher().draws(Experiment(plan, Process(1.0), 1), 3, 37)[0].tolist()
"""


def has_avx2():
    cpuinfo = Path("/proc/cpuinfo")
    return cpuinfo.exists() and "avx2" in cpuinfo.read_text()


def test_draws_are_the_same_at_the_lane_width_of_other_machines(package):
    other_width = 16 if WIDTH == 8 else 8
    source = package / "backends/cpu.py"
    source.write_text(re.sub(r"(?m)^WIDTH = .*", f"WIDTH = {other_width}", source.read_text()))
    here = {}
    exec(SEARCH, here)
    width, *draws = printed_words(package, SEARCH + "print(cpu.WIDTH, *draws)")
    assert int(width) == other_width
    # The compiler may fuse different multiplies, which moves a float32 normal by its last bit.
    assert list(map(float, draws)) == pytest.approx(here["draws"], rel=1e-5)


def test_with_nowhere_to_cache_and_only_avx2_the_kernel_is_still_vector_code(package):
    blocked = package / "__pycache__"
    blocked.write_text("")  # a file in a folder's place stops even root from writing there
    environment = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    if has_avx2():
        environment |= {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma"}
    code = DRAW + "print(loop.inspect_asm(loop.signatures[0]))"
    draw, _, *words = printed_words(package, code, **environment)
    assert 0 < float(draw) < 2
    if has_avx2():
        assembly = " ".join(words)
        # Philox: two products a round, each in two registers. The first round may fold.
        assert len(re.findall(r"vpmuludq \S+ %ymm", assembly)) >= 9 * 2 * 2
        assert "%zmm" not in assembly  # AVX-512
        assert not re.search(r"vfmadd\d+s[sd]|vsqrts[sd]", assembly)  # scalar arithmetic


WIDTH_ON_AVX512 = """
import llvmlite.binding as llvm
features = llvm.get_host_cpu_features()
features["avx512f"] = True
llvm.get_host_cpu_features = lambda: features
from cvgen_kernels.backends import cpu
print(cpu.WIDTH)
"""


def test_a_host_with_avx512_has_wider_blocks(package):
    assert printed_words(package, WIDTH_ON_AVX512) == ["16"]


def test_a_generic_cache_has_one_width_whatever_the_host(package):
    assert printed_words(package, WIDTH_ON_AVX512, NUMBA_CPU_NAME="generic") == ["8"]


def test_with_the_compiler_disabled_data_are_tested_and_simulation_is_refused(package):
    code = """
import cvgen, numpy
print(cvgen.series.kpss(numpy.random.default_rng(0).normal(size=4000)).statistic)
try:
    cvgen.simulate("kpss", 10)
except cvgen.BackendError as error:
    print(error)
"""
    statistic, *message = printed_words(package, code, NUMBA_DISABLE_JIT="1")
    expected = cvgen.series.kpss(np.random.default_rng(0).normal(size=4000)).statistic
    assert float(statistic) == pytest.approx(expected)
    assert message[-1] == "NUMBA_DISABLE_JIT"
