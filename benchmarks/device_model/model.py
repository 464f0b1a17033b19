"""Three cards, and the modelled time of a launch on each.

No GPU has checked these constants. Keep them and the arithmetic fixed, so that commits compare.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.device_model.counting import CAPACITIES, Profile


class Card(NamedTuple):
    """Lanes, resident warps and blocks, L1 bytes and L1 bytes a cycle are a multiprocessor's."""

    name: str
    sms: int
    hertz: float
    fp64: int
    fp32: int
    integer: int
    warps: int
    blocks: int
    l1: float
    l1_rate: int
    l2: float
    l2_rate: float  # bytes a second
    dram_rate: float
    memory: float


CARDS = (
    Card("T4", 40, 1.59e9, 2, 64, 64, 32, 16, 64e3, 64, 4.2e6, 1.3e12, 0.32e12, 15e9),
    Card("A100", 108, 1.41e9, 32, 64, 64, 64, 32, 192e3, 128, 42e6, 4e12, 1.555e12, 40e9),
    Card("4090", 128, 2.52e9, 2, 128, 64, 48, 24, 128e3, 128, 75e6, 5e12, 1.008e12, 24e9),
)
# The cycles that a load waits.
L1_WAIT = 30
L2_WAIT = 220
DRAM_WAIT = 550
# The cycles that one warp alone spends on an instruction.
LONE_STEP = 3
LONE_BRANCH = 12
DRAM_EFFICIENCY = 0.85
LAUNCH_SECONDS = 2e-4
DOWNLOAD_RATE = 5e9  # bytes a second


class Launch(NamedTuple):
    """A launch of an entry, with `threads` in each block. The statistic's entry is "kernel"."""

    entry: str
    blocks: int
    threads: int


class Requests(NamedTuple):
    """All that a job asks of a card: launches, and bytes to zero and to download."""

    launches: Sequence[Launch]
    zeroed: int
    downloaded: int


class _Misses(NamedTuple):
    fetched: float  # bytes
    written: float
    rounds: float


def _misses(profile: Profile, capacity: float) -> _Misses:
    """Return a thread's misses in its share of a cache, between the capacities simulated."""
    return _Misses(
        *(float(np.interp(np.log(capacity), np.log(CAPACITIES), row)) for row in profile.misses)
    )


def launch(card: Card, profile: Profile, blocks: int, threads: int) -> tuple[dict[str, float], int]:
    """Return a launch's seconds under each limit, and the resident warps of a multiprocessor."""
    warps_a_block = threads // 32
    warps = -(-blocks // card.sms) * warps_a_block  # on the busiest multiprocessor
    by_registers = 4 * (16384 // (-(-profile.registers // 8) * 256))
    in_whole_blocks = min(by_registers, card.warps) // warps_a_block * warps_a_block
    resident = min(warps, in_whole_blocks, card.blocks * warps_a_block)
    everyone = blocks * threads
    in_flight = min(resident * card.sms * 32, everyone)

    l1 = _misses(profile, card.l1 / (resident * 32))
    l2 = _misses(profile, card.l2 / in_flight)
    l1_misses = max(l1.rounds, l2.rounds)
    plain = profile.fp32 + profile.integer + profile.memory + profile.atomic
    lone_fp64 = 6 if card.fp64 > 2 else 32
    alone = (
        LONE_STEP * plain
        + LONE_BRANCH * profile.branch
        + lone_fp64 * profile.fp64
        + L1_WAIT * (profile.rounds - l1_misses)
        + L2_WAIT * (l1_misses - l2.rounds)
        + DRAM_WAIT * l2.rounds
    )
    cycles = {
        "fp64": warps * 32 * profile.fp64 / card.fp64,
        "fp32": warps * 32 * profile.fp32 / card.fp32,
        "int": warps * 32 * profile.integer / card.integer,
        "issue": warps * (plain + profile.fp64 + profile.branch) / 4,
        "L1": warps * 32 * profile.traffic / card.l1_rate,
        "latency": warps / resident * alone,
    }
    limits = {name: count / card.hertz for name, count in cycles.items()}
    through_l2 = max(l1.fetched, l2.fetched) + profile.stored + 64 * profile.atomic
    limits["L2"] = everyone * through_l2 / card.l2_rate
    limits["DRAM"] = everyone * (l2.fetched + l2.written) / (card.dram_rate * DRAM_EFFICIENCY)
    return limits, resident


def job_seconds(
    card: Card, profiles: Mapping[str, Profile], requests: Requests
) -> tuple[dict[str, float], float]:
    """Return a job's seconds by what bounds them, and the same sum weighted by resident warps."""
    seconds: dict[str, float] = defaultdict(float)
    seconds["zeroing"] = requests.zeroed / (card.dram_rate * DRAM_EFFICIENCY)
    seconds["host"] = len(requests.launches) * LAUNCH_SECONDS + requests.downloaded / DOWNLOAD_RATE
    warp_seconds = 0.0
    for (entry, blocks, threads), times in Counter(requests.launches).items():
        limits, resident = launch(card, profiles[entry], blocks, threads)
        bound = max(limits, key=limits.__getitem__)
        seconds[bound] += times * limits[bound]
        warp_seconds += times * limits[bound] * resident
    return seconds, warp_seconds
