"""The launcher's own logic, with host stand-ins for CuPy and the kernels."""

import contextlib
import sys

import numpy as np
import pytest
from numba import cuda as numba_cuda

import cvgen
from cvgen.generation.checkpoint import Checkpoint
from cvgen_kernels.backends import cuda, device
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss
from tests.generation import contents, generate
from tests.kernels.backends.stand_ins import HostLaunches, host_cupy


@pytest.fixture
def launches(monkeypatch):
    launches = HostLaunches()
    monkeypatch.setitem(sys.modules, "cupy", host_cupy(devices=3))
    monkeypatch.setattr(numba_cuda, "is_available", lambda: True)
    monkeypatch.setattr(numba_cuda, "gpus", [contextlib.nullcontext()] * 3)
    monkeypatch.setattr(device.Device, "launch", lambda *arguments: launches(*arguments))
    monkeypatch.setattr(cuda, "_LAUNCH_EFFORT_PER_MULTIPROCESSOR", 1e5)
    monkeypatch.setattr(cuda, "_launcher", cuda._launcher.__wrapped__)
    return launches


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return contents(generate(tmp_path_factory.mktemp("cpu") / "table.h5", backend="cpu"))


@pytest.mark.parametrize(("devices", "used"), [(None, {0, 1, 2}), ([2, 0], {0, 2})])
def test_devices_share_the_work(launches, expected, tmp_path, devices, used):
    out = generate(tmp_path / "table.h5", devices=devices)
    assert contents(out) == expected
    assert {
        one.device for one in launches.log if one.entry == "count" and one.threads > 128
    } == used
    assert cvgen.distribution("zivot-andrews", nobs=30, tables=out).provenance["backend"] == "cuda"


def test_an_absent_device_is_named(launches, tmp_path):
    with pytest.raises(cvgen.BackendError, match="no device 5: the devices are 0 to 2"):
        generate(tmp_path / "table.h5", devices=[0, 5])


def test_running_out_of_memory_shrinks_the_batch(launches, expected, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", host_cupy(largest_array=1000))
    assert contents(generate(tmp_path / "table.h5", backend="cuda")) == expected
    assert max(one.threads for one in launches.log) <= 1000
    monkeypatch.setitem(sys.modules, "cupy", host_cupy(largest_array=0))
    with pytest.raises(cvgen.BackendError, match="Out of memory"):
        cvgen.simulate("kpss", 10, backend="cuda")


def test_batches_fit_the_memory_and_the_watchdog(launches, monkeypatch):
    launcher = cuda.launchers([0])[0]
    short, long = (
        Experiment(kpss.plan(nobs, 1, 0, False, False, [0]), Process(ar=(0.5,)), 0)
        for nobs in (20, 1000)
    )
    assert launcher.batch_size(short) > 10 * launcher.batch_size(long) >= 10 * 64
    monkeypatch.setattr(launcher.device, "free_memory", lambda: 200_000)
    assert 0 < launcher.batch_size(long) * 8 * 1000 <= 100_000


def test_a_fault_stops_the_run_with_its_checkpoint_intact(launches, expected, tmp_path):
    out, launches.fails_after = tmp_path / "table.h5", 100
    with pytest.raises(cvgen.BackendError, match="ILLEGAL_ADDRESS"):
        generate(out, devices=[0])
    assert not out.exists()
    assert list(Checkpoint(out).folder.glob("*.npz"))
    assert contents(generate(out, backend="cpu")) == expected


@pytest.mark.parametrize("bias", [0.002, np.nan])
def test_a_failed_self_test_writes_nothing(launches, tmp_path, bias):
    launches.bias = bias
    with pytest.raises(cvgen.BackendError, match=r"failed its self-test.*zivot_andrews"):
        generate(tmp_path / "table.h5", backend="cuda")
    assert not list(tmp_path.iterdir())
