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
from tests.mock_cuda import Driver
from tests.mock_cuda.cupy import Cupy

ARCHITECTURES = (75, 80, 90, 120)


@dataclass(frozen=True)
class Resources:
    """Registers, and the instructions in the code that use local memory or FP64."""

    registers: int
    local: int
    fp64: int


def resources(code, architecture):
    """Link a kernel as a launch on this architecture would, and read the machine code."""
    files = metadata.files("nvidia-cuda-nvdisasm")  # a system one may be too old
    tool = next(file for file in files if file.stem == "nvdisasm").locate()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kernel.cubin")
        path.write_bytes(bytes(code.get_cubin(divmod(architecture, 10)).code))
        listing = subprocess.run([tool, path], capture_output=True, text=True, check=True).stdout
    opcodes = re.findall(r"(?m)^\s+/\*[0-9a-f]{4,}\*/\s+(?:@\S+ )?([A-Z][A-Z0-9.]*)", listing)
    assert len(opcodes) > 20
    return Resources(
        1 + max(map(int, re.findall(r"\bR(\d+)", listing))),
        sum(one.startswith(("LDL", "STL")) for one in opcodes),
        sum(bool(re.match(r"D(ADD|MUL|FMA|SETP|MNMX)|.*F64", one)) for one in opcodes),
    )


def launches_of(driver, experiment, count=32):
    """Return the launches that make one tile of draws, and how many draws that is."""
    before, count = len(driver.launches), count * experiment.sampler.group
    cuda.launcher(0).draws(experiment, 0, count)
    return driver.launches[before:], count


def instructions_a_step(driver, short, long):
    """Return all and FP64 PTX instructions that each further observation costs a draw."""
    totals = []
    for experiment in (short, long):
        launches, count = launches_of(driver, experiment)
        totals.append(
            [
                sum(getattr(one, name) for one in launches) / count
                for name in ("executed", "executed_fp64")
            ]
        )
    return [(b - a) / (long.plan.nobs - short.plan.nobs) for a, b in zip(*totals, strict=True)]


def main():
    with tempfile.TemporaryDirectory() as folder:
        driver = Driver(folder, [80])
        sys.modules["cupy"] = Cupy(driver)
        rows = [("kernel", "instructions a step", "FP64", "registers on sm_80")]
        for short, long in zip(sample_experiments(160), sample_experiments(288), strict=True):
            if short.process.is_plain and short.plan.sampler.single:
                sampler = (
                    replace(short.sampler, group=32) if short.sampler.group > 1 else short.sampler
                )
                costs = instructions_a_step(
                    driver, *(replace(one, sampler=sampler) for one in (short, long))
                )
                used = resources(driver.code[driver.launches[-1].kernel], 80).registers
                rows.append((short.label, *(f"{cost:.0f}" for cost in costs), used))
    print(columns(rows))


if __name__ == "__main__":
    main()
