"""A machine's cores and devices, counting together in the turns that `sharing` gives them."""

import logging
import threading
import time
from collections.abc import Generator, Hashable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import NamedTuple

from cvgen.errors import BackendError
from cvgen.running.estimate import Work, total_effort
from cvgen.running.placement import checked_threads, choose_launchers, open_devices, suits
from cvgen.running.selftest import require_agreement
from cvgen.running.sharing import (
    COMPILING_SECONDS,
    OVERDRAFT,
    USUAL_PACE,
    Backlog,
    Order,
    Scheduler,
    Turn,
)
from cvgen.running.workers import TaskResult, perform, perform_among
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.cuda import CudaLauncher
from cvgen_kernels.backends.histogram import Counts
from cvgen_kernels.plan import Experiment

_log = logging.getLogger("cvgen")


class Counted(NamedTuple):
    """The histograms of part of an order, and the back end that made them."""

    order: Order
    counts: Counts
    backend: str


class Team:
    """So many cores and any devices. With `devices_only`, cores take only what devices cannot.

    Otherwise a device that fails, or fails its self-test, is left out, and its turn is done again.
    """

    def __init__(
        self, threads: int, devices: Sequence[CudaLauncher], devices_only: bool = False
    ) -> None:
        self.threads = threads
        self.devices = devices
        self.devices_only = devices_only
        self.cpu = CpuLauncher()
        self._scheduler = Scheduler(self.cpu, threads, devices, devices_only)
        self._changed = threading.Condition()  # which guards the scheduler and the backlogs

    def takes(self, device: CudaLauncher, experiment: Experiment) -> bool:
        """Tell whether an experiment is offered to a device."""
        if self.devices_only:
            return suits(device, experiment)
        return device.has_time_for(experiment)  # the rest of `suits` compiles, so it takes a turn

    def run(self, orders: Sequence[Order]) -> Generator[Counted, None, None]:
        """Count the orders of different jobs. Yield each job's parts in order of replication."""
        next_first = {order.job: order.first for order in orders}
        early: dict[tuple[Hashable, int], Counted] = {}  # parts that came before their turn
        backlog = Backlog(orders, self.devices, self.takes)
        slots = max(self.threads, len(self.devices))
        if self.devices_only:
            slots = self.threads + len(self.devices)
        pool = ThreadPoolExecutor(slots, thread_name_prefix="cvgen")
        pending: set[Future[Counted | None]] = set()
        try:
            while pending or backlog.orders:
                while backlog.orders and len(pending) < 2 * slots:  # one running and one ready
                    pending.add(pool.submit(self._take_turn, backlog))
                finished, pending = wait(pending, return_when=FIRST_COMPLETED)
                # Errors come last, so that what was counted beside them is kept.
                for future in sorted(finished, key=lambda turn: turn.exception() is not None):
                    counted = future.result()
                    if counted is None:
                        continue
                    job = counted.order.job
                    early[job, counted.order.first] = counted
                    while (job, next_first[job]) in early:
                        counted = early.pop((job, next_first[job]))
                        next_first[job] = counted.order.stop
                        yield counted
        finally:
            with self._changed:
                backlog.orders.clear()
                self._changed.notify_all()
            pool.shutdown(cancel_futures=True)

    def count_here(self, order: Order, later_effort: float) -> TaskResult:
        """Count one order on the calling thread, which borrows a device whenever that pays.

        Several threads may do so at once. `later_effort` is the work that each has still to come.
        """
        backlog = Backlog([order], self.devices, self.takes, later_effort)
        counts = None
        backends = set()
        while backlog.orders:
            counted = self._take_turn(backlog)
            if counted is not None:
                counts = counted.counts if counts is None else counts + counted.counts
                backends.add(counted.backend)
        return counts, "+".join(sorted(backends))

    def _take_turn(self, backlog: Backlog) -> Counted | None:
        """Take a turn. Return None if there was none left, or if it had to be given back."""
        with self._changed:
            turn = self._scheduler.next_turn(backlog)
            while turn is None and backlog.orders:  # what is left is for devices, which are busy
                self._changed.wait()
                turn = self._scheduler.next_turn(backlog)
        if turn is None:
            return None
        if turn.launcher is self.cpu:
            return self._on_a_core(turn)
        try:
            return self._on_a_device(turn, backlog)
        except BackendError as error:
            if self.devices_only:
                raise
            _log.warning("Going on without %s, because %s", turn.launcher.description, error)
            with self._changed:
                self._scheduler.retire(turn, backlog)
            return None

    def _record(self, turn: Turn, seconds: float, compiling: float = 0.0) -> None:
        with self._changed:
            self._scheduler.record(turn, seconds, compiling)
            self._changed.notify_all()

    def _on_a_core(self, turn: Turn) -> Counted:
        order = turn.order
        if not self._scheduler.has_timed(turn.kind):  # compiling must not count as its speed
            perform_among(self.threads, self.cpu, order.task(order.first, 1))
        task = order.task(order.first, order.count)
        start = time.perf_counter()
        counts, backend = perform_among(self.threads, self.cpu, task)
        self._record(turn, time.perf_counter() - start)
        return Counted(order=order, counts=counts, backend=backend)

    def _on_a_device(self, turn: Turn, backlog: Backlog) -> Counted | None:
        device = turn.launcher
        assert isinstance(device, CudaLauncher)
        order = turn.order
        task = order.task(order.first, order.count)
        was_compiled = device.has_compiled(order.experiment)
        start = time.perf_counter()
        if not suits(device, order.experiment):
            with self._changed:
                self._scheduler.decline(turn, backlog)
            return None
        require_agreement(device, [order.experiment])
        # Each job is tested, so once its kernel is compiled that is part of the device's speed.
        compiling = 0.0 if was_compiled else time.perf_counter() - start
        counts, backend = perform(device, task)
        self._record(turn, time.perf_counter() - start - compiling, compiling)
        return Counted(order=order, counts=counts, backend=backend)


def choose_team(
    backend: str, threads: int | None, devices: Sequence[int] | None, work: Work
) -> Team:
    """Return the cores and devices that are to count the work. There may be no devices."""
    threads = checked_threads(backend, threads, devices)
    if backend == "cuda":
        launchers = choose_launchers(backend, threads, devices, work)
        proved = [launcher for launcher in launchers if isinstance(launcher, CudaLauncher)]
        return Team(threads, proved, devices_only=True)
    can_afford_a_kernel = OVERDRAFT * total_effort(work) * USUAL_PACE >= COMPILING_SECONDS
    if devices is not None or (backend == "auto" and can_afford_a_kernel):
        return Team(threads, open_devices(devices, required=devices is not None))
    return Team(threads, [])
