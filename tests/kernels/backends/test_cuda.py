"""The real launch path, numba-cuda included, on the mock driver."""

import importlib.util
import math
import re
import sys
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import distributed
import numpy as np
import pytest
from click.testing import CliRunner

import cvgen
from cvgen.generation.checkpoint import Checkpoint
from cvgen.running import cluster, placement, selftest, sharing, team
from cvgen.running.experiments import experiment_for
from cvgen.table.hdf5 import open_table
from cvgen_kernels.backends import cuda
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.device import Device
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler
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
EXPERIMENTS = {experiment.label: experiment for experiment in selftest.sample_experiments()}
# Readers and statistics are separate code, so their other pairings run only when asked for.
UNDER_EVERY_READER = ("kpss", "zivot_andrews", "lag_search", "path", "handed")
V100 = 2  # the number of the mock's device that is too old for the toolkit
FUTURE_CARD = 3


def representative_labels():
    """Return a label for each kernel: its last experiment on plain series, or else its only one."""
    label_of = {}
    for label, experiment in EXPERIMENTS.items():
        if experiment.process.is_plain or experiment.plan.name not in label_of:
            label_of[experiment.plan.name] = label
    return set(label_of.values())


FOR_ALL_CARDS = representative_labels()


def case(label):
    if label in FOR_ALL_CARDS or EXPERIMENTS[label].plan.name in UNDER_EVERY_READER:
        return label
    return pytest.param(label, marks=pytest.mark.slow)


@pytest.fixture(scope="module")
def loaded_driver(tmp_path_factory):
    return Driver(
        tmp_path_factory.mktemp("cuda"), capabilities=[80, 80, 70, 990], with_watchdog=[1]
    )


@pytest.fixture(scope="module")
def loaded_cupy(loaded_driver):
    return Cupy(loaded_driver)


@pytest.fixture
def cupy(loaded_cupy, monkeypatch):
    """The mock of CuPy, with one device, which has yet to pass its self-test."""
    monkeypatch.setitem(sys.modules, "cupy", loaded_cupy)
    monkeypatch.setattr(loaded_cupy, "devices", 1)
    monkeypatch.setattr(selftest, "_PROVED", {})
    return loaded_cupy


@pytest.fixture
def driver(loaded_driver, cupy):
    """The mock driver, with no launches so far and no fault to come."""
    loaded_driver.launches = []
    loaded_driver.fails_after = np.inf
    loaded_driver.forget_opened()
    return loaded_driver


@pytest.fixture
def watchdog(driver, monkeypatch):
    """Let the first device drive a display."""
    monkeypatch.setattr(cuda.launcher(0).device, "has_watchdog", True)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "table.h5"


def assert_same_quantiles(section, reference):
    """Rounding moves a few draws to the next bin, and so a quantile by a little of its error."""
    for cell, expected in zip(section.cells, reference.cells, strict=True):
        assert cell.curve.replications == expected.curve.replications
        distances = np.abs(cell.curve.values - expected.curve.values)
        assert np.nanmax(distances / expected.curve.errors) < 0.05


def assert_as_on_the_cpu(path):
    table = open_table(path)
    reference = open_table(generate(path.with_name("cpu.h5"), backend="cpu"))
    for name in reference.names:
        assert_same_quantiles(table.section(name), reference.section(name))


def kpss_experiment(nobs, process=None):
    return Experiment(kpss.plan(nobs, 1, 0, False, False, [0]), process or Process(), 0)


def test_a_dask_worker_opens_only_its_first_device(driver, cupy, out):
    cupy.devices = 2
    options = {"processes": False, "n_workers": 1, "threads_per_worker": 1, "protocol": "tcp://"}
    with distributed.Client(dashboard_address="127.0.0.1:0", host="127.0.0.1", **options) as client:
        generate(out, client=client, backend="cuda")
    cluster._own_launcher.cache_clear()
    assert driver.opened == [0]
    assert {launch.device for launch in driver.launches} == {0}
    assert any("known_answer" in launch.kernel for launch in driver.launches)
    assert_as_on_the_cpu(out)


def test_naming_the_second_device_does_not_open_the_first(driver, cupy):
    cupy.devices = 2
    (launcher,) = placement.choose_launchers("cuda", devices=[1], work=[])
    launcher.draws(kpss_experiment(20), 0, 10)
    assert driver.opened == [1]
    assert driver.device is None


def test_the_selftest_names_the_driver_and_cards_before_it_fails(driver, cupy, run):
    cupy.devices = 4
    code, out, error = run(f"selftest --devices {FUTURE_CARD}")
    assert code == 1
    assert re.search(r"CUDA packages: .*numba-cuda \d", out)
    assert "NVIDIA driver: for CUDA 13.0" in out
    assert "Card 0: Mock, sm_80, no watchdog" in out
    assert "Card 1: Mock, sm_80, a display watchdog" in out
    assert re.search(r"toolkit, CUDA 1\d\.\d+, is too old for device 3 \(Mock, sm_990", error)


def test_a_toolkit_that_fails_to_load_is_quoted(driver):
    failure = OSError("libnvvm.so.4 is missing")
    with (
        mock.patch("numba.cuda.cudadrv.nvvm.NVVM", side_effect=failure),
        pytest.raises(cvgen.BackendError, match=r"toolkit fails to load.*libnvvm\.so\.4 is"),
    ):
        placement.choose_launchers("cuda")


def test_a_driver_too_old_for_cupy_is_quoted_with_the_remedy(driver, cupy):
    failure = RuntimeError("cudaErrorInsufficientDriver: CUDA driver version is insufficient")
    with (
        mock.patch.object(cupy.cuda.runtime, "getDeviceCount", side_effect=failure),
        pytest.raises(cvgen.BackendError, match=r"version is insufficient.*cuda12 for an older"),
    ):
        placement.choose_launchers("cuda")


def test_philox_gives_its_known_answers(driver):
    assert selftest.check_known_answers(cuda.launcher(0)).passed


def test_histograms_are_the_cpus(driver):
    assert selftest.check_histogram(cuda.launcher(0), 1000).passed


@pytest.mark.parametrize("label", [case(label) for label in EXPERIMENTS])
def test_every_output_of_the_linked_code_is_the_cpus_and_nothing_spills(driver, label):
    experiment = EXPERIMENTS[label]
    count = 150 if experiment.effort < 1e5 else 20
    outcome = selftest.check_kernel(cuda.launcher(0), experiment, count)
    assert outcome.passed, outcome
    # A statistic's code differs little between its readers, so only one is linked for all cards.
    architectures = ARCHITECTURES if label in FOR_ALL_CARDS else [80]
    for kernel in {launch.kernel for launch in driver.launches}:
        for architecture in architectures:
            used = resources(driver.code[kernel], architecture)
            assert used.local == 0, architecture
            if experiment.sampler.single:
                assert used.fp64 == 0, architecture


def kpss_step(driver, sampler):
    short = replace(kpss_experiment(64), sampler=sampler)
    long = replace(kpss_experiment(128), sampler=sampler)
    return instructions_a_step(driver, short, long)


def test_single_precision_executes_no_fp64_and_under_half_the_instructions(driver):
    single = kpss_step(driver, Sampler(32, single=True))
    double = kpss_step(driver, INDEPENDENT)
    assert single.fp64 == 0
    assert single.total < double.total / 2


def test_double_precision_executes_fp64(driver):
    assert kpss_step(driver, INDEPENDENT).fp64 >= 6
    assert resources(driver.code[driver.launches[-1].kernel], 80).fp64 > 0


def test_binning_in_single_precision_executes_no_fp64(driver):
    experiment = replace(kpss_experiment(64), sampler=Sampler(4, single=True))
    on_a_log_scale = np.array([[1, 0.0, 1.0]])
    cuda.launcher(0).counts(experiment, on_a_log_scale, 0, 128)
    assert driver.launches[-1].executed_fp64 == 0


def spoil(monkeypatch, change):
    """Let `change(draws, plan)` alter the draws that come back from the device, in place."""
    true_draws = cuda.CudaLauncher.draws

    def spoilt_draws(launcher, experiment, first, count):
        draws = true_draws(launcher, experiment, first, count)
        change(draws, experiment.plan)
        return draws

    monkeypatch.setattr(cuda.CudaLauncher, "draws", spoilt_draws)


@pytest.mark.parametrize("bias", [0.002, np.nan])
def test_one_bad_output_of_one_job_stops_a_table(driver, tmp_path, out, monkeypatch, bias):
    def bias_last_output_of_the_longest(draws, plan):
        if plan.nobs == 200 and plan.outputs == 2:
            draws[-1] += bias

    spoil(monkeypatch, bias_last_output_of_the_longest)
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
    def inflate_kpss(draws, plan):
        if plan.kernel is kpss.kpss:
            draws *= 1.01

    spoil(monkeypatch, inflate_kpss)
    with pytest.raises(cvgen.BackendError, match="failed its self-test"):
        use()


@pytest.mark.parametrize("name", ["kpss", "zivot-andrews", "dickey-fuller"])
def test_a_healthy_device_passes_on_the_heaviest_tails(driver, name):
    options = {"nobs": 60, "innovations": "stable", "shape": 0.25}
    assert len(cvgen.simulate(name, 10, backend="cuda", **options)) == 10
    assert driver.launches


def backend_for(replications):
    work = [(kpss_experiment(100), replications)]
    launchers = placement.choose_launchers("auto", threads=8, work=work)
    return launchers[0].name


def test_auto_leaves_the_device_alone_for_little_work(driver):
    cvgen.simulate("kpss", 10)
    assert backend_for(10**7) == "cpu"
    assert driver.launches == []


def test_auto_takes_a_device_for_enough_work(driver):
    assert backend_for(10**10) == "cuda"


def test_a_fit_too_long_for_a_watchdog_stays_on_the_cpu(driver, watchdog, caplog):
    y = np.random.default_rng(0).standard_normal(60)
    result = cvgen.series.likelihood_ratio(y, replications=19, backend="cuda")
    assert result.pvalue_method == "bootstrap"
    assert driver.launches == []
    assert "watchdog" in caplog.text


def test_only_the_jobs_too_long_for_a_watchdog_leave_the_device(
    driver, watchdog, tmp_path, monkeypatch
):
    monkeypatch.setattr(cuda, "WATCHED", cuda.WATCHED._replace(thread_effort=500))
    options = {"trend": "c", "replications": 1000, "backend": "cuda"}
    only_long = cvgen.generate("kpss", tmp_path / "long.h5", nobs=5000, **options)
    assert not driver.launches
    both = cvgen.generate("kpss", tmp_path / "both.h5", nobs=[20, 5000], **options)
    short, long = open_table(both).section("kpss").cells
    assert short.values["nobs"] == 20
    assert long.provenance["backend"] == "cpu"
    assert short.provenance["backend"] == "cuda"
    alone = open_table(only_long).section("kpss").cells[0]
    np.testing.assert_array_equal(long.curve.values, alone.curve.values)


def test_a_surface_and_a_summary_name_every_back_end(driver, watchdog, run, monkeypatch):
    monkeypatch.setattr(cuda, "WATCHED", cuda.WATCHED._replace(thread_effort=100))
    sizes = "20 30 40 50 60 2000"
    run(f"generate kpss --trend c --nobs {sizes} --replications 1000 --backend cuda --out t.h5")
    assert backends_of("t.h5") == {"cpu", "cuda"}
    between = cvgen.distribution("kpss", nobs=45, trend="c", method="table", tables="t.h5")
    assert between.provenance["backend"] == "cpu+cuda"
    _, summary, _ = run("info t.h5")
    assert re.findall(r"backend\s+(\S+)", summary) == ["cpu+cuda"]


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
    def section_from(backend):
        options = {"nobs": 20, "power": [1, 2], "replications": 2000, "backend": backend}
        table = cvgen.generate(in_loops, tmp_path / f"{backend}.h5", **options)
        return open_table(table).section("in_loops")

    section = section_from("cuda")
    assert section.provenance["backend"] == "cuda"
    assert any("applied" in launch.kernel for launch in driver.launches)
    assert_same_quantiles(section, section_from("cpu"))


def test_an_error_of_a_users_function_on_the_device_is_reported(driver):
    with pytest.raises(cvgen.StatisticError, match="too large"):
        cvgen.simulate(in_loops, 20_000, nobs=20, most=5, backend="cuda")


def test_a_users_function_of_one_series_runs_in_groups(driver):
    entry = cvgen.statistic(lambda y: 1 / (y[3] + y[-1] ** 2 + y[-2]), name="own").entry
    independent = experiment_for(entry.recipe_for(entry.resolve({"nobs": 200})), 0)
    grouped = replace(independent, sampler=Sampler(8))
    assert selftest.check_kernel(cuda.launcher(0), grouped, 100).passed


def test_a_function_that_no_device_can_run_says_why(driver, caplog):
    @cvgen.statistic
    def median(y):
        return np.median(y)

    assert cvgen.distribution(median, nobs=9, backend="cuda").provenance["backend"] == "cpu"
    assert re.search(r"median cannot run on a device: No implementation.*median", caplog.text)


def test_a_card_too_old_for_the_toolkit_is_left_out(driver, cupy):
    cupy.devices = 3
    launchers = placement.choose_launchers("auto")
    assert [launcher.device.number for launcher in launchers] == [0, 1]


def test_a_card_too_old_for_the_toolkit_is_refused_by_name(driver, cupy):
    cupy.devices = 3
    with pytest.raises(cvgen.BackendError, match=r"sm_70.*\[cuda12\]"):
        placement.choose_launchers("cuda", devices=[V100])


def test_with_only_a_card_that_is_too_old_the_cpu_is_used(driver, cupy, caplog, monkeypatch):
    cupy.devices = 3
    monkeypatch.setattr(placement, "_device_numbers", lambda _: [V100])
    assert placement.choose_launchers("auto", 1)[0].name == "cpu"
    assert re.search(r"Using the CPU: .*sm_70.*\[cuda12\]", caplog.text)


@pytest.mark.parametrize("count", [128, 499, 5000])
def test_a_launch_reaches_every_multiprocessor_and_never_warns(driver, count):
    for _ in range(2):  # the first launch may compile, and the second does not
        (launch,) = launches_of(driver, kpss_experiment(20), groups=count)
        assert launch.blocks >= min(2 * driver.multiprocessors, count // 32)


def test_compiled_code_is_cached_on_disk(driver):
    experiment = kpss_experiment(20)
    launches_of(driver, experiment)
    fresh = cuda.CudaLauncher(Device(0))
    draws = fresh.draws(experiment, 0, 40)
    (kernel,) = fresh.device._kernels.values()
    assert sum(kernel._cache_hits.values()) == 1
    np.testing.assert_allclose(draws, CpuLauncher().draws(experiment, 0, 40), rtol=1e-5)


@pytest.mark.parametrize(("devices", "used"), [(None, {0, 1}), ([1], {1})])
def test_devices_share_the_work(driver, cupy, out, devices, used):
    cupy.devices = 2
    generate(out, backend="cuda", devices=devices)
    beyond_the_selftest = [launch for launch in driver.launches if launch.size > 5000]
    assert {launch.device for launch in beyond_the_selftest} == used
    assert cvgen.distribution("zivot-andrews", nobs=30, tables=out).provenance["backend"] == "cuda"
    assert_as_on_the_cpu(out)


def test_the_gauge_reads_the_devices_draws_and_the_cpu_does_not_repeat_them(driver, out):
    with mock.patch.object(
        CpuLauncher, "draws", autospec=True, side_effect=CpuLauncher.draws
    ) as cpu:
        generate(out, backend="cuda")
    pilot = 1024
    assert max(call.args[3] for call in cpu.call_args_list) == pilot
    cells = open_table(out).section("kpss").cells
    reference = open_table(generate(out.with_name("cpu.h5"), backend="cpu")).section("kpss").cells
    for cell, expected in zip(cells, reference, strict=True):
        # Rounding moves a few of some thousand draws across a quantile.
        np.testing.assert_allclose(cell.curve.inflation, expected.curve.inflation, rtol=0.01)


def test_an_absent_device_is_named(driver, out):
    with pytest.raises(cvgen.BackendError, match="no device 5: the devices are 0 to 0"):
        generate(out, devices=[0, 5])


def test_running_out_of_memory_shrinks_the_batch(driver, cupy, out, monkeypatch):
    monkeypatch.setattr(cupy, "largest_array", 40_000)
    assert_as_on_the_cpu(generate(out, backend="cuda"))
    assert max(launch.size for launch in driver.launches if "zivot" in launch.kernel) < 4000


def test_with_no_memory_at_all_the_run_stops(driver, cupy, monkeypatch):
    monkeypatch.setattr(cupy, "largest_array", 0)
    with pytest.raises(cvgen.BackendError, match="Out of memory"):
        cvgen.simulate("kpss", 10, backend="cuda")


def batch_of_stored_series(nobs):
    return cuda.launcher(0).batch_size(kpss_experiment(nobs, Process(ar=(0.5,))))


def test_longer_series_come_in_smaller_batches_for_the_watchdog(driver, watchdog):
    assert batch_of_stored_series(20) > 10 * batch_of_stored_series(1000)


def test_the_driver_says_which_device_has_a_watchdog(driver):
    assert not cuda.launcher(0).device.has_watchdog
    assert cuda.launcher(1).device.has_watchdog


def test_only_a_watchdog_keeps_long_replications_from_a_device(driver):
    long = SimpleNamespace(effort=7e6)
    assert cuda.launcher(0).has_time_for(long)
    assert not cuda.launcher(1).has_time_for(long)


def test_only_a_watchdog_keeps_a_launch_from_filling_the_card(driver):
    long = SimpleNamespace(effort=1e6)
    one_warp_each = 32 * driver.multiprocessors
    assert cuda.launcher(0).launch_size(long) == 16 * one_warp_each
    assert cuda.launcher(1).launch_size(long) == one_warp_each


def test_launches_are_of_equal_size(driver, monkeypatch):
    monkeypatch.setattr(cuda.launcher(0), "launch_size", lambda _: 224)
    launches = launches_of(driver, kpss_experiment(20), groups=256)
    assert [launch.size for launch in launches] == [128, 128]


def test_a_batch_has_a_warp_for_each_multiprocessor(driver, watchdog):
    assert batch_of_stored_series(1000) >= 32 * driver.multiprocessors


def test_a_batch_takes_at_most_half_of_the_free_memory(driver, monkeypatch):
    monkeypatch.setattr(cuda.launcher(0).device, "free_memory", lambda: 2_000_000)
    bytes_a_series = 8 * 1000
    assert 0 < batch_of_stored_series(1000) * bytes_a_series <= 1_000_000


def test_a_fault_stops_the_run_with_its_checkpoint_intact(driver, out, tmp_path):
    generate(tmp_path / "whole.h5", backend="cuda")
    driver.launches = []
    driver.fails_after = 7  # there is no self-test now, and a job takes three launches
    with pytest.raises(cvgen.BackendError, match="the CUDA device failed"):
        generate(out, backend="cuda")
    assert not out.exists()
    assert list(Checkpoint(out).folder.glob("*.npz"))
    assert_as_on_the_cpu(generate(out, backend="cpu"))


@pytest.fixture
def fast_device(driver, monkeypatch):
    """Make every turn of the device seem instant, and those of a core many and slow."""
    record = sharing.Scheduler.record

    def on_a_simulated_clock(scheduler, turn, seconds, compiling=0.0):
        pace = 1e-3 if turn.launcher.name == "cpu" else 1e-9
        record(scheduler, turn, pace * turn.order.effort)

    monkeypatch.setattr(sharing.Scheduler, "record", on_a_simulated_clock)
    monkeypatch.setattr(sharing, "_WORST_FIRST_TRY", 1)
    monkeypatch.setattr(CpuLauncher, "task_effort", 1e5)


def backends_of(path):
    table = open_table(path)
    return {
        cell.provenance["backend"] for name in table.names for cell in table.section(name).cells
    }


def test_auto_shares_a_table_and_records_where_each_cell_was_drawn(fast_device, out):
    assert_as_on_the_cpu(generate(out, devices=[0], threads=2))
    assert "cpu+cuda" in backends_of(out)


def test_a_shared_checkpoint_is_topped_up_anywhere(fast_device, out):
    generate(out, 8000, backend="cpu")
    generate(out, 16_000, devices=[0], threads=2)
    assert_as_on_the_cpu(generate(out, backend="cpu"))
    assert "cpu+cuda" in backends_of(out)


def test_auto_opens_no_device_for_a_short_table(driver, out):
    generate(out)
    assert driver.opened == []


def test_auto_opens_the_devices_for_a_long_table(driver):
    assert team.choose_team("auto", 8, None, [(kpss_experiment(100), 10**10)]).devices


def test_a_device_that_fails_in_a_shared_run_loses_nothing(fast_device, driver, out, caplog):
    generate(out.with_name("whole.h5"), devices=[0], threads=1)
    driver.launches = []
    driver.fails_after = 7  # there is no self-test now, and a turn takes three launches
    assert_as_on_the_cpu(generate(out, devices=[0], threads=1))
    assert "cpu+cuda" in backends_of(out)
    assert caplog.text.count("Going on without CUDA device 0") == 1


def test_a_device_that_fails_its_self_test_adds_nothing_to_a_shared_run(
    fast_device, out, monkeypatch, caplog
):
    spoil(monkeypatch, lambda draws, plan: draws.fill(1.0))
    assert_as_on_the_cpu(generate(out, devices=[0], threads=2))
    assert backends_of(out) == {"cpu"}
    assert "failed its self-test" in caplog.text


def test_a_shared_run_leaves_plain_python_to_the_cores(fast_device, out):
    own = cvgen.statistic(lambda y: y[0], name="own", compiled=False)
    cvgen.generate(own, out, nobs=200, replications=3000, devices=[0], threads=1)
    assert backends_of(out) == {"cpu"}


@pytest.mark.parametrize("fails_after", [np.inf, 20])
def test_a_dask_worker_shares_with_its_device(fast_device, driver, out, fails_after):
    driver.fails_after = fails_after
    options = {"processes": False, "n_workers": 1, "threads_per_worker": 2, "protocol": "tcp://"}
    with distributed.Client(dashboard_address="127.0.0.1:0", host="127.0.0.1", **options) as client:
        generate(out, client=client)
    cluster._new_team.cache_clear()
    assert "cpu+cuda" in backends_of(out)
    assert_as_on_the_cpu(out)


def test_a_dry_run_times_the_device(driver, run):
    code, out, _ = run("generate kpss --trend c --nobs 200 --devices 0 --dry-run")
    assert code == 0
    assert "on the cores alone" in out
    assert "CUDA device 0: Mock" in out
    assert any("grouped_kpss" in launch.kernel for launch in driver.launches)


def test_the_benchmark_measures_a_device(driver, monkeypatch, tmp_path):
    from benchmarks import __main__ as benchmark
    from benchmarks import devices

    monkeypatch.setattr(devices, "SECONDS", 0.005)
    monkeypatch.setattr(devices, "NOBS", 100)
    arguments = ["--backend", "cuda", "--chart", str(tmp_path / "c.png")]
    result = CliRunner().invoke(benchmark.main, arguments)
    assert result.exit_code == 0, result.exception
    assert "CUDA device 0: Mock, sm_80" in result.output
    for opponent in ("one CPU thread", "plain CuPy"):
        row = rf"\| kpss, table draws, against {opponent} \| [\d.,e-]+ times as fast"
        assert re.search(row, result.output)
