"""The scheduler on a simulated clock, with cores and devices whose speeds are given."""

import heapq
import itertools
from collections import Counter
from dataclasses import dataclass, field
from types import SimpleNamespace

import pytest

from cvgen.running.sharing import Backlog, Order, Scheduler

CPU = SimpleNamespace(task_effort=5e8)
CORE_PACE = 0.7e-9  # seconds for a unit of effort
LAUNCH = 20_480  # replications
KERNELS = "abcdefgh"


@dataclass(eq=False)
class Card:
    """A device that is `speed` times a core, or `speeds[kernel]` times, when a launch fills it."""

    speed: float
    speeds: dict = field(default_factory=dict)
    compiling: float = 10.0
    fails_at: float = float("inf")
    compiled: set = field(default_factory=set)

    def has_compiled(self, experiment):
        return experiment.label in self.compiled

    def launch_size(self, experiment):
        return LAUNCH

    def task_size(self, experiment):
        return 10 * LAUNCH

    def seconds(self, order):
        """Even the smallest launch takes a tenth as long as a full one."""
        speed = self.speeds.get(order.experiment.label, self.speed)
        return max(order.count, LAUNCH / 10) * order.experiment.effort * CORE_PACE / speed


def orders_of(replications):
    """Return 96 jobs, which at 300,000 replications take a core 1,400 s."""
    orders = []
    for label, effort, copy in itertools.product(KERNELS, (1e3, 1e4, 2e5), range(4)):
        experiment = SimpleNamespace(label=label, effort=effort, sampler=SimpleNamespace(group=1))
        orders.append(Order((label, effort, copy), experiment, 0, replications, task=None))
    return orders


def simulate(threads, cards, replications=300_000, takes=lambda *_: True, devices_only=False):
    """Return when the run ends, and its finished turns."""
    scheduler = Scheduler(CPU, threads, cards, devices_only)
    backlog = Backlog(orders_of(replications), cards, takes)
    now = 0.0
    running = []
    finished = []
    numbers = itertools.count()
    while running or backlog.orders:
        turn = scheduler.next_turn(backlog) if len(running) < threads else None
        if turn is not None:
            seconds = turn.order.effort * CORE_PACE
            compiling = 0.0
            if turn.launcher is not CPU:
                seconds = turn.launcher.seconds(turn.order)
                if not turn.launcher.has_compiled(turn.order.experiment):
                    compiling = turn.launcher.compiling
            end = now + compiling + seconds
            heapq.heappush(running, (end, next(numbers), turn, seconds, compiling))
            continue
        now, _, turn, seconds, compiling = heapq.heappop(running)
        if turn.launcher is not CPU:
            turn.launcher.compiled.add(turn.order.experiment.label)
            if now > turn.launcher.fails_at:
                scheduler.retire(turn, backlog)
                continue
        scheduler.record(turn, seconds, compiling)
        finished.append(turn)
    return SimpleNamespace(seconds=now, turns=finished)


def cores_alone(threads, replications=300_000):
    return sum(order.effort for order in orders_of(replications)) * CORE_PACE / threads


def share_of(card, turns, kernels=KERNELS):
    effort = Counter()
    for turn in turns:
        if turn.order.experiment.label in kernels:
            effort[turn.launcher is card] += turn.order.effort
    return effort[True] / effort.total()


def assert_each_replication_is_counted_once(turns, replications=300_000):
    reached = Counter()
    for order in sorted((turn.order for turn in turns), key=lambda order: order.first):
        assert order.first == reached[order.job]
        reached[order.job] = order.stop
    assert reached == {order.job: replications for order in orders_of(replications)}


@pytest.mark.parametrize("threads", [1, 2, 16])
@pytest.mark.parametrize("speed", [0.02, 0.5, 1.1, 3])
def test_a_slow_device_costs_at_most_a_tenth(threads, speed):
    run = simulate(threads, [Card(speed)])
    assert run.seconds <= 1.1 * cores_alone(threads)
    assert_each_replication_is_counted_once(run.turns)


def test_a_run_too_short_to_repay_compiling_leaves_the_device_alone():
    card = Card(100)
    assert share_of(card, simulate(2, [card], replications=20_000).turns) == 0


@pytest.mark.parametrize(("threads", "speeds"), [(2, [8]), (16, [40]), (8, [40, 10])])
def test_fast_devices_add_their_speed_to_that_of_the_other_cores(threads, speeds):
    run = simulate(threads, [Card(speed, compiling=1.0) for speed in speeds], 1_000_000)
    ideal = cores_alone(1, 1_000_000) / (sum(speeds) + threads - len(speeds))
    assert run.seconds < 1.25 * ideal  # compiling and trials take the rest


def test_a_device_is_still_used_after_compiling_took_longer_than_expected():
    assert simulate(2, [Card(30, compiling=60.0)]).seconds < 0.8 * cores_alone(2)


def test_a_device_takes_what_it_is_good_at_and_leaves_what_it_is_not():
    card = Card(0.5, speeds=dict.fromkeys("abcd", 30))
    run = simulate(4, [card])
    assert share_of(card, run.turns, "abcd") > 0.8
    assert share_of(card, run.turns, "efgh") < 0.1


def test_the_turn_of_a_device_that_fails_is_done_again():
    card = Card(20, fails_at=40.0)
    run = simulate(4, [card])
    assert 0 < share_of(card, run.turns) < 0.5
    assert_each_replication_is_counted_once(run.turns)


def test_when_devices_are_required_the_cores_start_at_once_on_what_those_cannot_take():
    def takes(card, experiment):
        return experiment.label != "h"

    card = Card(0.5)
    run = simulate(4, [card], takes=takes, devices_only=True)
    assert share_of(card, run.turns, "abcdefg") == 1
    assert share_of(card, run.turns, "h") == 0
    assert run.turns[0].launcher is CPU
    assert run.turns[-1].launcher is card
