"""The real launch path, numba-cuda included, on the mock driver."""

import importlib.util
import math
import re
import sys
from dataclasses import replace

import distributed
import numpy as np
import pytest
from click.testing import CliRunner

import cvgen
from cvgen.generation.checkpoint import Checkpoint
from cvgen.running import cluster, placement, selftest
from cvgen.running.experiments import experiment_for
from cvgen.table.hdf5 import open_table
from cvgen_kernels.backends import cuda
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.device import Device
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.groups import Sampler
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss
from tests.generation import generate
from tests.mock_cuda import Driver
from tests.mock_cuda.cupy import Cupy
from tests.mock_cuda.report import ARCHITECTURES, instructions_a_step, launches_of, resources

pytestmark = pytest.mark.skipif(
    bool(importlib.util.find_spec("cupy")) or sys.platform != "linux",
    reason="the mock driver needs Linux, and cannot share a process with a real one",
)
EXPERIMENTS = {one.label: one for one in selftest.sample_experiments()}
# Of each kernel, the last that a table uses, or else its only one.
FOR_ALL_CARDS = {
    one.plan.name: label
    for label, one in sorted(EXPERIMENTS.items(), key=lambda pair: pair[1].process.is_plain)
}.values()
# Readers and statistics are separate code, so their other pairings run only when asked for.
UNDER_EVERY_READER = ("kpss", "zivot_andrews", "lag_search", "path", "handed")
LABELS = [
    label
    if label in FOR_ALL_CARDS or one.plan.name in UNDER_EVERY_READER
    else pytest.param(label, marks=pytest.mark.slow)
    for label, one in EXPERIMENTS.items()
]
V100 = 2


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    driver = Driver(tmp_path_factory.mktemp("cuda"), capabilities=[80, 80, 70])
    return driver, Cupy(driver)


@pytest.fixture
def cupy(loaded, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", loaded[1])
    monkeypatch.setattr(loaded[1], "devices", 1)
    monkeypatch.setattr(selftest, "_PROVED", {})
    return loaded[1]


@pytest.fixture
def driver(loaded, cupy):
    loaded[0].launches, loaded[0].fails_after = [], np.inf
    return loaded[0]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "table.h5"


def assert_as_on_the_cpu(path):
    """Rounding moves a few draws to the next bin, and so a quantile by a little of its error."""
    ours, theirs = open_table(path), open_table(generate(path.with_name("cpu.h5"), backend="cpu"))
    for name in theirs.names:
        for a, b in zip(ours.section(name).cells, theirs.section(name).cells, strict=True):
            assert a.curve.replications == b.curve.replications
            assert np.nanmax(np.abs(a.curve.values - b.curve.values) / b.curve.errors) < 0.05


def kpss_experiment(nobs, process=None):
    return Experiment(kpss.plan(nobs, 1, 0, False, False, [0]), process or Process(), 0)


def test_a_dask_worker_opens_only_its_first_device(driver, cupy, out):  # first: a context stays
    cupy.devices = 2
    options = {"processes": False, "n_workers": 1, "threads_per_worker": 1, "protocol": "tcp://"}
    with distributed.Client(dashboard_address="127.0.0.1:0", host="127.0.0.1", **options) as client:
        generate(out, client=client, backend="cuda")
    cluster._own_launcher.cache_clear()
    assert (driver.opened, {one.device for one in driver.launches}) == ([0], {0})
    assert any("known_answer" in one.kernel for one in driver.launches)
    assert_as_on_the_cpu(out)


def test_random_numbers_and_histograms(driver):
    assert selftest.check_known_answers(cuda.launcher(0)).passed
    assert selftest.check_histogram(cuda.launcher(0), 1000).passed


@pytest.mark.parametrize("label", LABELS)
def test_every_output_of_the_linked_code_is_the_cpus_and_nothing_spills(driver, label):
    experiment = EXPERIMENTS[label]
    outcome = selftest.check_kernel(
        cuda.launcher(0), experiment, 150 if experiment.effort < 1e5 else 20
    )
    assert outcome.passed, outcome
    # A statistic's code differs little between its readers, so only one is linked for all cards.
    for kernel in {one.kernel for one in driver.launches}:
        for architecture in ARCHITECTURES if label in FOR_ALL_CARDS else [80]:
            used = resources(driver.code[kernel], architecture)
            assert used.local == 0, architecture
            assert used.fp64 == 0 or not experiment.sampler.single, architecture


def test_single_precision_executes_no_fp64_and_double_does(driver):
    pair = [kpss_experiment(nobs) for nobs in (64, 128)]
    single = instructions_a_step(driver, *(replace(one, sampler=Sampler(32, True)) for one in pair))
    double = instructions_a_step(driver, *pair)
    assert (single[1], double[1] >= 6, single[0] < double[0] / 2) == (0, True, True)
    assert resources(driver.code[driver.launches[-1].kernel], 80).fp64 > 0
    binned = replace(pair[0], sampler=Sampler(4, True)), np.array([[1, 0.0, 1.0]]), 0, 128
    cuda.launcher(0).counts(*binned)
    assert driver.launches[-1].executed_fp64 == 0


def spoil(monkeypatch, change):
    """Change the draws that come back from the device, given them and their experiment."""
    draws = cuda.CudaLauncher.draws
    monkeypatch.setattr(
        cuda.CudaLauncher, "draws", lambda self, one, *span: change(draws(self, one, *span), one)
    )


@pytest.mark.parametrize("bias", [0.002, np.nan])
def test_one_bad_output_of_one_job_stops_a_table(driver, tmp_path, out, monkeypatch, bias):
    def last_output_of_the_longest(draws, one):
        draws[-1] += bias if (one.plan.nobs, one.plan.outputs) == (200, 2) else 0
        return draws

    spoil(monkeypatch, last_output_of_the_longest)
    with pytest.raises(cvgen.BackendError, match=r"failed its self-test.*zivot_andrews"):
        generate(out, backend="cuda")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "use",
    [
        lambda: cvgen.simulate("kpss", 10, nobs=30, backend="cuda"),
        lambda: cvgen.rejection_rate("kpss", nobs=30, replications=10, backend="cuda"),
        lambda: cvgen.series.kpss(
            np.sin(np.arange(30) ** 2), lags=1, pvalue="simulate", backend="cuda"
        ),
    ],
    ids=["simulate", "rejection_rate", "series"],
)
def test_whatever_uses_a_device_tests_it(driver, monkeypatch, use):
    spoil(monkeypatch, lambda draws, one: draws * (1.01 if one.plan.kernel is kpss.kpss else 1))
    with pytest.raises(cvgen.BackendError, match="failed its self-test"):
        use()


@pytest.mark.parametrize("name", ["kpss", "zivot-andrews", "dickey-fuller"])
def test_a_healthy_device_passes_on_the_heaviest_tails(driver, name):
    options = {"nobs": 60, "innovations": "stable", "shape": 0.25}
    assert len(cvgen.simulate(name, 10, backend="cuda", **options)) == 10
    assert driver.launches


def test_auto_takes_a_device_only_for_enough_work(driver):
    def chosen(count):
        return placement.choose_launchers("auto", 8, work=[(kpss_experiment(100), count)])[0].name

    cvgen.simulate("kpss", 10)
    assert (chosen(10**7), driver.launches) == ("cpu", [])
    assert chosen(10**10) == "cuda"


def test_a_fit_too_long_for_a_watchdog_stays_on_the_cpu(driver, caplog):
    y = np.random.default_rng(0).standard_normal(60)
    result = cvgen.series.likelihood_ratio(y, replications=19, backend="cuda")
    assert (result.pvalue_method, driver.launches, "watchdog" in caplog.text) == (
        "bootstrap",
        [],
        True,
    )


def test_only_the_jobs_too_long_for_a_watchdog_leave_the_device(driver, tmp_path, monkeypatch):
    monkeypatch.setattr(cuda, "MOST_EFFORT_A_THREAD", 500)
    options = {"trend": "c", "replications": 1000, "backend": "cuda"}
    cvgen.generate("kpss", tmp_path / "long.h5", nobs=5000, **options)
    assert not driver.launches
    both = cvgen.generate("kpss", tmp_path / "both.h5", nobs=[20, 5000], **options)
    short, long = open_table(both).section("kpss").cells
    assert (short.values["nobs"], long.provenance["backend"]) == (20, "cpu+cuda")
    alone = open_table(tmp_path / "long.h5").section("kpss").cells[0]
    np.testing.assert_array_equal(long.curve.values, alone.curve.values)


def last_step(y, t):
    return y[t, 0] - y[t - 1, 1]


@cvgen.statistic(null="random-walk", variables=2)
def in_loops(y, power=2.0, most=99.0):
    total = 0.0
    for t in range(1, len(y)):
        total += abs(last_step(y, t)) * power if y[t, 0] > 0 else 0.5
        y[t - 1, 0] = 0.0
    if y[1, 1] > most:
        raise ValueError("too large")
    return math.log(total) + y[-1, 1]


def test_a_users_function_runs_on_the_device(driver, tmp_path):
    options = {"nobs": 20, "power": [1, 2], "replications": 2000}
    ours, theirs = (
        open_table(
            cvgen.generate(in_loops, tmp_path / f"{one}.h5", backend=one, **options)
        ).section("in_loops")
        for one in ("cuda", "cpu")
    )
    assert ours.provenance["backend"] == "cuda"
    assert any("applied" in one.kernel for one in driver.launches)
    for a, b in zip(ours.cells, theirs.cells, strict=True):
        assert np.nanmax(np.abs(a.curve.values - b.curve.values) / b.curve.errors) < 0.05
    with pytest.raises(cvgen.StatisticError, match="too large"):
        cvgen.simulate(in_loops, 20_000, nobs=20, most=5, backend="cuda")


def test_a_users_function_of_one_series_runs_in_groups(driver):
    own = cvgen.statistic(lambda y: 1 / (y[3] + y[-1] ** 2 + y[-2]), name="own").entry
    plain = experiment_for(own.recipe_for(own.resolve({"nobs": 200})), 0)
    assert selftest.check_kernel(cuda.launcher(0), replace(plain, sampler=Sampler(8)), 100).passed


def test_a_function_that_no_device_can_run_says_why(driver, caplog):
    @cvgen.statistic
    def median(y):
        return np.median(y)

    assert cvgen.distribution(median, nobs=9, backend="cuda").provenance["backend"] == "cpu"
    assert re.search(r"median cannot run on a device: No implementation.*median", caplog.text)


def test_a_card_too_old_for_the_toolkit_is_left_out(driver, cupy, caplog, monkeypatch):
    cupy.devices = 3
    assert [one.device.number for one in placement.choose_launchers("auto")] == [0, 1]
    with pytest.raises(cvgen.BackendError, match=r"sm_70.*\[cuda12\]"):
        placement.choose_launchers("cuda", devices=[V100])
    monkeypatch.setattr(placement, "_device_numbers", lambda _: [V100])
    assert placement.choose_launchers("auto", 1)[0].name == "cpu"
    assert re.search(r"Using the CPU: .*sm_70.*\[cuda12\]", caplog.text)


@pytest.mark.parametrize("count", [128, 499, 5000])
def test_a_launch_reaches_every_multiprocessor_and_never_warns(driver, count):
    for _ in range(2):
        (launch,), _ = launches_of(driver, kpss_experiment(20), count)
        assert launch.blocks >= min(2 * driver.multiprocessors, count // 32)


def test_compiled_code_is_cached_on_disk(driver):
    launches_of(driver, kpss_experiment(20))
    fresh = cuda.CudaLauncher(Device(0))
    draws = fresh.draws(kpss_experiment(20), 0, 40)
    assert [sum(one._cache_hits.values()) for one in fresh.device._kernels.values()] == [1]
    np.testing.assert_allclose(draws, CpuLauncher().draws(kpss_experiment(20), 0, 40), rtol=1e-5)


@pytest.mark.parametrize(("devices", "used"), [(None, {0, 1}), ([1], {1})])
def test_devices_share_the_work(driver, cupy, out, devices, used):
    cupy.devices = 2
    generate(out, backend="cuda", devices=devices)
    assert {one.device for one in driver.launches if one.blocks * one.threads > 5000} == used
    assert cvgen.distribution("zivot-andrews", nobs=30, tables=out).provenance["backend"] == "cuda"
    assert_as_on_the_cpu(out)


def test_an_absent_device_is_named(driver, out):
    with pytest.raises(cvgen.BackendError, match="no device 5: the devices are 0 to 0"):
        generate(out, devices=[0, 5])


def test_running_out_of_memory_shrinks_the_batch(driver, cupy, out, monkeypatch):
    monkeypatch.setattr(cupy, "largest_array", 40_000)
    assert_as_on_the_cpu(generate(out, backend="cuda"))
    assert max(one.blocks * one.threads for one in driver.launches if "zivot" in one.kernel) < 4000
    monkeypatch.setattr(cupy, "largest_array", 0)
    with pytest.raises(cvgen.BackendError, match="Out of memory"):
        cvgen.simulate("kpss", 10, backend="cuda")


def test_batches_fit_the_memory_and_the_watchdog(driver, monkeypatch):
    launcher = cuda.launcher(0)
    short, long = (kpss_experiment(nobs, Process(ar=(0.5,))) for nobs in (20, 1000))
    assert launcher.batch_size(short) > 10 * launcher.batch_size(long) >= 10 * 128
    monkeypatch.setattr(launcher.device, "free_memory", lambda: 2_000_000)
    assert 0 < launcher.batch_size(long) * 8 * 1000 <= 1_000_000


def test_a_fault_stops_the_run_with_its_checkpoint_intact(driver, out, tmp_path):
    generate(tmp_path / "whole.h5", backend="cuda")
    driver.launches, driver.fails_after = [], 7  # no self-test now, and three launches a job
    with pytest.raises(cvgen.BackendError, match="the CUDA device failed"):
        generate(out, backend="cuda")
    assert not out.exists()
    assert list(Checkpoint(out).folder.glob("*.npz"))
    assert_as_on_the_cpu(generate(out, backend="cpu"))


def test_the_benchmark_measures_a_device(driver, monkeypatch, tmp_path):
    from benchmarks import __main__ as benchmark
    from benchmarks import devices

    monkeypatch.setattr(devices, "SECONDS", 0.005)
    monkeypatch.setattr(devices, "NOBS", 100)
    done = CliRunner().invoke(
        benchmark.main, ["--backend", "cuda", "--chart", str(tmp_path / "c.png")]
    )
    assert done.exit_code == 0, done.exception
    assert "CUDA device 0: Mock, sm_80" in done.output
    for opponent in ("one CPU thread", "plain CuPy"):
        assert re.search(
            rf"\| kpss, table draws, against {opponent} \| [\d.,e-]+ times as fast", done.output
        )
