"""Who counts what, when cores and devices work together. This decides, and `team` runs.

Each thread takes turns: some replications of one job. It counts them on its own core, or else
drives an idle device, which occupies that core too. Every turn is timed, and three rules follow.

- Devices take the work on which they beat a core by most, and cores take that on which they beat
  it by least. A device leaves alone what a core does sooner.
- A device has an account: the core-seconds of the work that it has done, less the seconds for
  which it held a thread. Compiling and trials overdraw it, but only by about a
  twentieth of the run.
- A device takes no turn that could end later than the cores alone would end the run.
"""

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from cvgen.running.workers import Task, tile_size
from cvgen_kernels.backends.cuda import CudaLauncher
from cvgen_kernels.backends.launcher import Launcher
from cvgen_kernels.plan import Experiment

OVERDRAFT = 0.05
"""The share of a run's core-seconds that its devices may lose."""
_TRIALS_OVERDRAFT = 0.02
"""The share that trials may lose in any case, so that a slow compilation is not all wasted."""
COMPILING_SECONDS = 10.0
"""About what it takes to compile and test a kernel for a device."""
USUAL_PACE = 1e-9
"""A core's seconds for a unit of effort, until they have been measured."""
# Compiling holds Python's lock, for which every other thread then waits 5 ms a few times a batch.
_STALLED_BY_COMPILING = 0.25  # of each other thread's time, in batches of the usual length
_RISKED_AT_ONCE = 0.25  # of what a device may still lose, so that it can try several kinds of job
_WORST_FIRST_TRY = 100  # times a core's time, for a launch that leaves most of a card idle
_FIRST_TRY_TILES = 2  # which make one warp of groups
_SIZE_RATIO = 4  # jobs of a kernel whose efforts are within this ratio are taken to run alike


@dataclass(eq=False)
class Order:
    """Replications `first` up to `stop` of a job, which nobody has begun.

    `task(first, count)` returns the task that counts some of them.
    """

    job: Hashable
    experiment: Experiment
    first: int
    stop: int
    task: Callable[[int, int], Task]

    @property
    def count(self) -> int:
        """The number of its replications."""
        return self.stop - self.first

    @property
    def effort(self) -> float:
        """The effort of all of them."""
        return self.count * self.experiment.effort


class Kind(NamedTuple):
    """Jobs that run alike, so that timing one tells of the others."""

    label: str
    size: int
    devices: tuple[CudaLauncher, ...]  # those that can take them


class Turn(NamedTuple):
    """Part of an order, for one launcher. It `is_full` if no larger part would run faster there."""

    launcher: Launcher
    kind: Kind
    order: Order
    is_full: bool = True


class Backlog:
    """The orders that are left, by kind.

    `takes(device, experiment)` tells whether a device can run an experiment. `later_effort` is work
    that will follow the orders, as on a cluster, whose workers are given one order at a time.
    """

    def __init__(
        self,
        orders: Iterable[Order],
        devices: Sequence[CudaLauncher],
        takes: Callable[[CudaLauncher, Experiment], bool],
        later_effort: float = 0.0,
    ) -> None:
        self.later_effort = later_effort
        self.orders: dict[Kind, deque[Order]] = {}
        self.effort: dict[Kind, float] = {}
        for order in orders:
            experiment = order.experiment
            kind = Kind(
                label=experiment.label,
                size=int(math.log(experiment.effort, _SIZE_RATIO)),
                devices=tuple(device for device in devices if takes(device, experiment)),
            )
            self.add(kind, order)

    def add(self, kind: Kind, order: Order) -> None:
        """Put an order last among those of its kind."""
        self.orders.setdefault(kind, deque()).append(order)
        self.effort[kind] = self.effort.get(kind, 0.0) + order.effort

    def cut(self, kind: Kind, place: int, count: int) -> Order:
        """Remove and return the first `count` replications of the order at this place."""
        orders = self.orders[kind]
        order = orders[place]
        part = replace(order, stop=order.first + count)
        order.first = part.stop
        self.effort[kind] -= part.effort
        if order.count == 0:
            del orders[place]
        if not orders:
            del self.orders[kind]
            del self.effort[kind]
        return part


class _Timing(NamedTuple):
    """The effort and the seconds of some turns."""

    effort: float
    seconds: float
    is_full: bool = True

    @property
    def pace(self) -> float:
        return self.seconds / self.effort


# Cores and devices begin at opposite ends of a kind's orders, so a device mostly has whole jobs.
_CORES_END = 0
_DEVICES_END = -1


class Scheduler:
    """Hands out turns, and learns from their times. It is not safe between threads.

    With `devices_only`, speed is ignored: devices take all that they can, and cores the rest.
    """

    def __init__(
        self,
        cpu: Launcher,
        threads: int,
        devices: Sequence[CudaLauncher],
        devices_only: bool = False,
    ) -> None:
        self._cpu = cpu
        self._threads = threads
        self._threads_compiling = 1 + _STALLED_BY_COMPILING * (threads - 1)
        self._devices_only = devices_only
        self._idle = list(devices)
        # The account of each device that has not failed, and apart from it, the cost of compiling.
        self._balance = dict.fromkeys(devices, 0.0)
        self._compiling = dict.fromkeys(devices, 0.0)
        self._on_cores: dict[Kind, _Timing] = {}
        self._on_devices: dict[tuple[Launcher, Kind], _Timing] = {}
        self._seconds_done = 0.0  # as the cores would have taken

    def has_timed(self, kind: Kind) -> bool:
        """Tell whether a core has had a turn at this kind of job."""
        return kind in self._on_cores

    def next_turn(self, backlog: Backlog) -> Turn | None:
        """Return a free thread's turn, or None if no order is left that it may take now."""
        for device in self._idle:
            turn = self._devices_turn(device, backlog)
            if turn is not None:
                self._idle.remove(device)
                return turn
        return self._cores_turn(backlog)

    def record(self, turn: Turn, seconds: float, compiling: float = 0.0) -> None:
        """Learn from a finished turn, which took `seconds` after any `compiling`."""
        effort = turn.order.effort
        device = self._device_of(turn)
        if device is None:
            before = self._on_cores.get(turn.kind, _Timing(effort=0.0, seconds=0.0))
            self._on_cores[turn.kind] = _Timing(before.effort + effort, before.seconds + seconds)
            self._seconds_done += seconds
            return
        worth = effort * self._cores_pace(turn.kind)
        self._seconds_done += worth
        self._balance[device] += worth - seconds
        self._compiling[device] += compiling * self._threads_compiling
        self._idle.append(device)
        # The remnant of a job fills little of a card, and says nothing of its speed.
        known = self._on_devices.get((device, turn.kind))
        is_a_launch = turn.order.count >= device.launch_size(turn.order.experiment)
        if known is None or is_a_launch or effort >= known.effort:
            self._on_devices[device, turn.kind] = _Timing(effort, seconds, turn.is_full)

    def decline(self, turn: Turn, backlog: Backlog) -> None:
        """Take back a turn whose device cannot run that kind of job."""
        device = self._device_of(turn)
        assert device is not None
        self._idle.append(device)
        self._on_devices[device, turn.kind] = _Timing(effort=1.0, seconds=math.inf)
        backlog.add(turn.kind, turn.order)

    def retire(self, turn: Turn, backlog: Backlog) -> None:
        """Take back the turn of a device that has failed, and give that device no more."""
        device = self._device_of(turn)
        assert device is not None
        del self._balance[device]
        backlog.add(turn.kind, turn.order)

    def _device_of(self, turn: Turn) -> CudaLauncher | None:
        return next((device for device in turn.kind.devices if device is turn.launcher), None)

    def _cores_pace(self, kind: Kind) -> float:
        timing = self._on_cores.get(kind)
        return USUAL_PACE if timing is None else timing.pace

    def _advantage(self, device: CudaLauncher, kind: Kind, backlog: Backlog) -> float:
        """Return how many times as fast as a core a device is, or is hoped to be."""
        if device not in kind.devices:
            return 0.0
        timing = self._on_devices.get((device, kind))
        if timing is not None:
            measured = self._cores_pace(kind) / timing.pace
            if timing.is_full or measured > 1:
                return measured
        if device.has_compiled(backlog.orders[kind][_DEVICES_END].experiment):
            return math.inf  # it costs little to find out
        return 1.0  # so it compiles only when it has run out of what it is known to do faster

    def _cores_turn(self, backlog: Backlog) -> Turn | None:
        def precedence(kind: Kind) -> tuple[float, float]:
            if not self.has_timed(kind):  # a device cannot be judged on it until a core has been
                return -1.0, -backlog.effort[kind]
            advantages = [self._advantage(device, kind, backlog) for device in self._balance]
            return max(advantages, default=0.0), backlog.effort[kind]

        kinds = [kind for kind in backlog.orders if not (self._devices_only and kind.devices)]
        if not kinds:
            return None
        kind = min(kinds, key=precedence)
        order = backlog.orders[kind][_CORES_END]
        tile = tile_size(order.experiment)
        tiles = max(int(self._cpu.task_effort / order.experiment.effort / tile), 1)
        part = backlog.cut(kind, _CORES_END, min(tiles * tile, order.count))
        return Turn(launcher=self._cpu, kind=kind, order=part)

    def _devices_turn(self, device: CudaLauncher, backlog: Backlog) -> Turn | None:
        kinds = [kind for kind in backlog.orders if device in kind.devices]
        if self._devices_only:
            if not kinds:
                return None
            order = backlog.orders[kinds[0]][_DEVICES_END]
            count = min(device.task_size(order.experiment), order.count)
            return Turn(device, kinds[0], backlog.cut(kinds[0], _DEVICES_END, count))

        seconds_left = backlog.later_effort * USUAL_PACE
        seconds_left += sum(left * self._cores_pace(kind) for kind, left in backlog.effort.items())
        whole = (self._seconds_done + seconds_left) / len(self._balance)  # for each device
        for_compiling = self._balance[device] + OVERDRAFT * whole - self._compiling[device]
        for_trials = max(for_compiling, self._balance[device] + _TRIALS_OVERDRAFT * whole)
        horizon = seconds_left / self._threads
        advantages = {
            kind: self._advantage(device, kind, backlog) for kind in kinds if self.has_timed(kind)
        }
        worthwhile = [kind for kind, advantage in advantages.items() if advantage >= 1]
        worthwhile.sort(key=lambda kind: (advantages[kind], backlog.effort[kind]), reverse=True)
        for kind in worthwhile:
            order = backlog.orders[kind][_DEVICES_END]
            credit = for_trials if device.has_compiled(order.experiment) else for_compiling
            count = self._affordable(device, kind, order, credit, horizon)
            if count > 0:
                is_full = count >= min(device.launch_size(order.experiment), order.count)
                return Turn(device, kind, backlog.cut(kind, _DEVICES_END, count), is_full)
        return None

    def _affordable(
        self, device: CudaLauncher, kind: Kind, order: Order, credit: float, horizon: float
    ) -> int:
        """Return how many of an order's replications a device may take, which may be none.

        The turn must lose no more than `credit` seconds, and end within `horizon` seconds.
        """
        experiment = order.experiment
        tile = tile_size(experiment)
        on_a_core = self._cores_pace(kind) * experiment.effort  # seconds a replication
        timing = self._on_devices.get((device, kind))
        if timing is None:
            count = min(_FIRST_TRY_TILES * tile, order.count)
            at_worst = _WORST_FIRST_TRY * on_a_core * count
            compiling = 0.0 if device.has_compiled(experiment) else COMPILING_SECONDS
            has_credit = at_worst + compiling * self._threads_compiling <= credit
            return count if has_credit and at_worst + compiling <= horizon else 0

        # A larger turn is at most slower in proportion. A smaller launch may be no quicker at all.
        on_the_device = timing.pace * experiment.effort
        timed_count = timing.effort / experiment.effort
        launch = device.launch_size(experiment)
        if on_the_device * min(timed_count, launch) > horizon or credit <= 0:
            return 0
        most = min(horizon / on_the_device, device.task_size(experiment))
        if on_the_device > on_a_core:  # so this is a further trial, which may lose time
            most = min(most, launch, _RISKED_AT_ONCE * credit / (on_the_device - on_a_core))
            if most < min(2 * timed_count, launch, order.count):  # it would show nothing new
                return 0
        return min(math.ceil(most / tile) * tile, order.count)
