import os
import subprocess
import sys
from pathlib import Path

import pytest

import cvgen
from benchmarks import cuda_report
from benchmarks.cuda_report import ARCHITECTURES, assemble, compile_ptx, kernels
from cvgen.running import selftest
from cvgen_kernels.backends import cuda
from cvgen_kernels.backends.launcher import DeviceError


@pytest.mark.parametrize("name", kernels())
def test_compiles_and_assembles_with_no_spills_or_local_memory(name):
    for architecture in ARCHITECTURES:
        resources = assemble(compile_ptx(*kernels()[name], architecture), architecture)
        assert resources.registers > 0
        assert (resources.spilled_bytes, resources.local_bytes) == (0, 0), architecture


def test_the_report_counts_fp64_instructions(monkeypatch, capsys):
    chosen = {"kpss": kernels()["kpss"]}
    monkeypatch.setattr(cuda_report, "kernels", lambda: chosen)
    cuda_report.main([80])
    *_, instructions, fp64 = capsys.readouterr().out.split()
    assert 0 < int(fp64) < int(instructions)


def test_the_launch_code_gives_the_cpus_draws_under_the_simulator():
    done = subprocess.run(
        [sys.executable, "-m", "tests.kernels.backends.simulated"],
        cwd=Path(__file__).parents[3],
        env={**os.environ, "NUMBA_ENABLE_CUDASIM": "1"},
        capture_output=True,
        text=True,
    )
    verdicts = [line.split()[0] for line in done.stdout.splitlines()]
    assert verdicts == ["ok"] * (2 + len(selftest.sample_experiments())), done.stdout + done.stderr


@pytest.fixture
def launchers():
    try:
        return cuda.launchers()
    except DeviceError as error:
        pytest.skip(str(error))


@pytest.mark.gpu
def test_each_device_passes_the_self_test(launchers):
    assert [
        str(one)
        for launcher in launchers
        for one in selftest.full_selftest(launcher)
        if not one.passed
    ] == []


@pytest.mark.gpu
def test_a_table_from_the_devices_passes_the_check(launchers, tmp_path):
    assert cvgen.check(cvgen.generate(None, tmp_path / "quick.h5", backend="cuda")).passed
