"""What each CUDA kernel needs and executes, from the code that a launch really links.

Usage: python -m tests.mock_cuda.report
"""

import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path

from cvgen.common.text import columns
from cvgen.running.selftest import sample_experiments
from cvgen_kernels.backends import cuda
from cvgen_kernels.backends.device import WARP
from tests.mock_cuda import Driver
from tests.mock_cuda.cupy import Cupy

ARCHITECTURES = (75, 80, 90, 120)
# In a listing, an instruction is its address in a comment, perhaps a predicate, and its opcode.
_OPCODE = r"(?m)^\s+/\*[0-9a-f]{4,}\*/\s+(?:@\S+ )?([A-Z][A-Z0-9.]*)"
_LOCAL_MEMORY = ("LDL", "STL")
_FP64 = r"D(ADD|MUL|FMA|SETP|MNMX)|.*F64"


@dataclass(frozen=True)
class Resources:
    """Registers, and the instructions in the code that use local memory or FP64."""

    registers: int
    local: int
    fp64: int


@dataclass(frozen=True)
class Instructions:
    """A number of PTX instructions, and how many of them are in FP64."""

    total: float
    fp64: float


def _disassembled(cubin):
    files = metadata.files("nvidia-cuda-nvdisasm")  # a system one may be too old
    tool = next(file for file in files if file.stem == "nvdisasm").locate()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kernel.cubin")
        path.write_bytes(bytes(cubin.code))
        return subprocess.run([tool, path], capture_output=True, text=True, check=True).stdout


def resources(code, architecture):
    """Link a kernel as a launch on this architecture would, and read the machine code."""
    capability = divmod(architecture, 10)
    listing = _disassembled(code.get_cubin(capability))
    opcodes = re.findall(_OPCODE, listing)
    assert len(opcodes) > 20  # or the listing's format has changed
    register_numbers = [int(number) for number in re.findall(r"\bR(\d+)", listing)]
    return Resources(
        registers=max(register_numbers) + 1,
        local=len([opcode for opcode in opcodes if opcode.startswith(_LOCAL_MEMORY)]),
        fp64=len([opcode for opcode in opcodes if re.match(_FP64, opcode)]),
    )


def launches_of(driver, experiment, groups=WARP):
    """Draw so many groups, by default one tile, and return the launches that this took."""
    before = len(driver.launches)
    cuda.launcher(0).draws(experiment, 0, groups * experiment.sampler.group)
    return driver.launches[before:]


def _instructions_a_draw(driver, experiment):
    launches = launches_of(driver, experiment)
    draws = WARP * experiment.sampler.group
    return Instructions(
        total=sum(launch.executed for launch in launches) / draws,
        fp64=sum(launch.executed_fp64 for launch in launches) / draws,
    )


def instructions_a_step(driver, short, long):
    """Return what each further observation costs a draw, from experiments of two lengths."""
    short_cost = _instructions_a_draw(driver, short)
    long_cost = _instructions_a_draw(driver, long)
    steps = long.plan.nobs - short.plan.nobs
    return Instructions(
        total=(long_cost.total - short_cost.total) / steps,
        fp64=(long_cost.fp64 - short_cost.fp64) / steps,
    )


def _row(driver, short, long):
    sampler = short.sampler
    if sampler.group > 1:
        sampler = replace(sampler, group=32)
    cost = instructions_a_step(
        driver, replace(short, sampler=sampler), replace(long, sampler=sampler)
    )
    registers = resources(driver.code[driver.launches[-1].kernel], 80).registers
    return short.label, f"{cost.total:.0f}", f"{cost.fp64:.0f}", registers


def main():
    with tempfile.TemporaryDirectory() as folder:
        driver = Driver(folder, [80])
        sys.modules["cupy"] = Cupy(driver)
        rows = [("kernel", "instructions a step", "FP64", "registers on sm_80")]
        longer = {experiment.label: experiment for experiment in sample_experiments(288)}
        for short in sample_experiments(160):
            if short.process.is_plain and short.plan.sampler.single:
                rows.append(_row(driver, short, longer[short.label]))
    print(columns(rows))


if __name__ == "__main__":
    main()
