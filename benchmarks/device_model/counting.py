"""What one thread executes, from counters and a trace of addresses that are added to its PTX."""

import ctypes
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.plan import Floats

KINDS = ("fp64", "fp32", "integer", "memory", "atomic", "branch", "traffic")
CAPACITIES = 2 ** np.arange(5, 16)
"""Those of the simulated caches, in bytes a thread."""

# A note in the trace is an address, and above it: is it a store, does it open a round, its bytes.
_ADDRESS_BITS = 48
_TRACE = np.empty(2**26, np.int64)  # a longer trace is cut, and its counts are scaled
_SLACK = 2**14  # notes that one run of instructions may write beyond the cut
_ROW_BITS = 7  # a warp's row has at least 128 bytes
_ROWS = 2**21
_INSTRUCTION = re.compile(r"\s*(@\S+\s+)?([a-z]+)\.?(\S*)\s*(.*);")
# Machine instructions for a 64-bit integer, if not 2. A shift joins the next addition.
_WIDE_COSTS = {"shl": 0, "mul": 3, "mad": 3, "min": 4, "max": 4}


class Profile(NamedTuple):
    """A thread's machine instructions by kind, and its use of registers and memory."""

    fp64: int
    fp32: int
    integer: int
    memory: int
    atomic: int
    branch: int
    traffic: int  # bytes loaded and stored
    registers: int
    spills: int  # bytes
    rounds: float  # groups of loads that can be in flight together
    stored: float  # bytes
    misses: Floats  # for each capacity: bytes fetched, bytes written back, and rounds that miss


def linked(ltoir: bytes) -> str:
    """Return the PTX that link-time optimisation gives, headed by the assembler's report on it."""
    from cuda.core import Linker, LinkerOptions, ObjectCode

    options = LinkerOptions(arch="sm_80", link_time_optimization=True, ptx=True)
    ptx = bytes(Linker(ObjectCode.from_ltoir(ltoir), options=options).link("ptx").code)
    options = LinkerOptions(arch="sm_80", ptxas_options=["-v"], verbose=True, no_cache=True)
    assembler = Linker(ObjectCode.from_ptx(ptx), options=options)
    assembler.link("cubin")
    report = " ".join(assembler.get_info_log().split())
    return f"// {report}\n{ptx.decode()}".replace("\0", "")


def _machine_instructions(name: str, modifiers: list[str]) -> dict[str, int]:
    """Return roughly what a PTX instruction becomes, by kind."""
    real = None
    if "f64" in modifiers:
        real = "fp64"
    elif "f32" in modifiers:
        real = "fp32"
    if name in ("mov", "cvta", "ret") or "param" in modifiers or (name == "cvt" and not real):
        return {}
    if name in ("ld", "st"):
        return {"memory": 1, "traffic": int(modifiers[-1][1:]) // 8}
    if name == "bra":
        return {"branch": 1}
    if name in ("atom", "red"):
        return {"atomic": 1}
    if name in ("div", "rem", "rcp", "sqrt"):
        return {real: 8, "integer": 5, "branch": 1} if real else {"integer": 25}
    if real and name != "selp":
        return {} if name in ("neg", "abs") else {real: 1}
    is_wide = not {"s64", "u64", "b64", "f64"}.isdisjoint(modifiers)
    return {"integer": _WIDE_COSTS.get(name, 2) if is_wide else 1}


def _groups(pattern: str, text: str) -> tuple[str, ...]:
    match = re.search(pattern, text)
    assert match is not None, f"the PTX lacks {pattern}"
    return match.groups()


class Code:
    """Linked PTX, cut into straight runs of instructions that each get a counter."""

    def __init__(self, ptx: str) -> None:
        self._registers = int(_groups(r"[Uu]sed (\d+) registers", ptx)[0])
        self._spills = int(_groups(r"(\d+) bytes spill stores", ptx)[0])
        self._runs: list[Counter[str]] = []
        # The registers that wait for this round's loads, or None if no round is open.
        self._loaded: set[str] | None = None
        start = ptx.index("{", ptx.index(".entry")) + 1
        self._lines = [ptx[:start]]
        for place, name in enumerate(("%counters", "%cursor", "%end"), ptx.count(".param .")):
            self._lines.append(f"ld.param.u64 {name}, [_param_{place}];")
        starts_a_run = True
        for line in ptx[start:].splitlines():
            instruction = _INSTRUCTION.match(line)
            if instruction:
                if starts_a_run:
                    self._start_run()
                guard, name, modifiers, operands = instruction.groups("")
                self._count(guard, name, modifiers.split("."), operands)
                starts_a_run = name == "bra"
            if line.rstrip().endswith(":"):
                starts_a_run = True
            self._lines.append(line)
        self.with_counters = "\n".join(self._lines)

    def _start_run(self) -> None:
        self._lines.append(f"red.add.u64 [%counters+{8 * len(self._runs)}], 1;")
        self._lines.append("min.u64 %cursor, %cursor, %end;")
        self._runs.append(Counter())
        self._loaded = None

    def _count(self, guard: str, name: str, modifiers: list[str], operands: str) -> None:
        """Add an instruction to its run, and trace it if it touches memory."""
        cost = _machine_instructions(name, modifiers)
        self._runs[-1].update(cost)
        target, *sources = re.findall(r"%\w+", operands) or [""]
        loaded = self._loaded or set()
        depends = not loaded.isdisjoint(sources)
        if "memory" in cost:
            # A load waits for its address, and for any store before it.
            is_store = name == "st"
            opens = not is_store and (self._loaded is None or depends)
            if is_store:
                self._loaded = None
            else:
                self._loaded = {target} if opens else loaded | {target}
            base, offset = _groups(r"\[(%\w+)\+?(-?\d*)\]", operands)
            flags = cost["traffic"] << 2 | int(opens) << 1 | int(is_store)
            self._lines.append(
                f"add.u64 %note, {base}, {int(offset or 0) + (flags << _ADDRESS_BITS)};"
            )
            self._lines.append("st.u64 [%cursor], %note;")
            self._lines.append(f"{guard}add.u64 %cursor, %cursor, 8;")
        elif name == "ret":
            self._lines.append("st.u64 [%end+-8], %cursor;")
        elif depends:
            loaded.add(target)

    def profile(
        self,
        run: Callable[[object], object],
        arguments: Sequence[object],
        tables: Sequence[NDArray[Any]],
    ) -> Profile:
        """Run one thread. Loads from `tables`, which all threads share, are taken to hit."""
        counters = np.zeros(len(self._runs), np.int64)
        start = _TRACE.ctypes.data
        end = _TRACE[-_SLACK:].ctypes.data
        values = _as_parameters([*arguments, counters.ctypes.data, start, end])
        run((ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values)))
        costs = np.array([[instructions[kind] for kind in KINDS] for instructions in self._runs])
        counts = dict(zip(KINDS, (counters @ costs).tolist(), strict=True))
        trace = _TRACE[: (_TRACE[-_SLACK - 1] - start) // 8]
        shared = np.array([(table.ctypes.data, table.nbytes) for table in tables])
        stamps = np.zeros((_ROWS, len(CAPACITIES), 2), np.int64)
        rounds, stored, misses = _replay(trace, shared, stamps)
        scale = counts["memory"] / len(trace)
        return Profile(
            **counts,
            registers=self._registers,
            spills=self._spills,
            rounds=rounds * scale,
            stored=stored * scale,
            misses=misses * scale,
        )


def _as_parameters(arguments: Sequence[object]) -> list[NDArray[Any]]:
    """Return a kernel's parameters, with each array spread out as Numba passes it."""
    values: list[object] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            values += [0, 0, argument.size, argument.itemsize, argument.ctypes.data]
            values += [*argument.shape, *argument.strides]
        else:
            values.append(argument)
    return [np.array(value) for value in values]


@numba.njit
def _replay(
    trace: NDArray[np.int64], shared: NDArray[np.int64], stamps: NDArray[np.int64]
) -> tuple[int, int, Floats]:
    """Replay a trace through first-in, first-out caches. Return rounds, bytes stored and misses.

    A row's two stamps are when it last came in, and which of its stays was last written to.
    """
    rounds = 0
    stored = 0
    misses = np.zeros((3, len(CAPACITIES)))
    clock = CAPACITIES.copy()  # the bytes that have entered each cache
    waited = np.zeros_like(CAPACITIES)  # the last round that missed
    for note in trace:
        address = note & ((1 << _ADDRESS_BITS) - 1)
        is_store = note >> _ADDRESS_BITS & 1
        rounds += note >> (_ADDRESS_BITS + 1) & 1
        size = note >> (_ADDRESS_BITS + 2)
        if is_store:
            stored += size
        is_shared = False
        for table in range(len(shared)):
            if 0 <= address - shared[table, 0] < shared[table, 1]:
                is_shared = True
        if is_shared:
            continue
        row = (address >> _ROW_BITS) % len(stamps)
        for level in range(len(CAPACITIES)):
            if clock[level] - stamps[row, level, 0] >= CAPACITIES[level]:
                clock[level] += size
                stamps[row, level, 0] = clock[level]
                if not is_store:
                    misses[0, level] += size
                    if waited[level] != rounds:
                        misses[2, level] += 1
                    waited[level] = rounds
            if is_store and stamps[row, level, 1] != stamps[row, level, 0]:
                misses[1, level] += size
                stamps[row, level, 1] = stamps[row, level, 0]
    return rounds, stored, misses
