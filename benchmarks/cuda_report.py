"""Compile and assemble every CUDA kernel with no device, and report what each needs.

Usage: python -m benchmarks.cuda_report [ARCHITECTURE...], by default 75 80 90 120.
"""

import re
import subprocess
import sys
import tempfile
from dataclasses import astuple, dataclass, field
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from numba import cuda

from cvgen.basics.text import columns
from cvgen.running.selftest import sample_experiments
from cvgen_kernels.backends.cuda_entries import kernel_source
from cvgen_kernels.plan import Kernel
from cvgen_kernels.probes import known_answers

ARCHITECTURES = (75, 80, 90, 120)
_SETTINGS, _COLUMNS = "int64[::1], float64[::1]", "float64[:, ::1]"
_SIGNATURES = {
    "regenerated": f"int64, uint64, uint64, float64, {_SETTINGS}, {_COLUMNS}, {_COLUMNS}",
    "fill": f"int64, uint64, uint64, {_SETTINGS}, {_COLUMNS}",
    "stored": f"int64, {_COLUMNS}, {_SETTINGS}, {_COLUMNS}, {_COLUMNS}",
    "count": f"{_COLUMNS}, {_COLUMNS}, int64[:, ::1]",
}


@dataclass(frozen=True)
class Resources:
    """What the assembler made of a kernel."""

    registers: int
    local_bytes: int
    spilled_bytes: int
    binary: bytes = field(repr=False)


def kernels() -> dict[str, tuple[str, Kernel | None]]:
    """Return each kernel's entry point and statistic, by name."""
    return {
        "histograms": ("count", None),
        "fill": ("fill", None),
        "known_answer": ("regenerated", known_answers.known_answer),
        **{
            one.label: ("regenerated" if one.process.is_plain else "stored", one.plan.kernel)
            for one in sample_experiments()
        },
    }


def compile_ptx(entry: str, statistic: Kernel | None, architecture: int) -> str:
    """Return PTX; numba-cuda asks the current device for its architecture, so one is pretended."""
    device = SimpleNamespace(compute_capability=divmod(architecture, 10))
    source, signature = kernel_source(entry, statistic), f"void(int64, {_SIGNATURES[entry]})"
    with mock.patch("numba.cuda.dispatcher.get_current_device", return_value=device):
        return str(cuda.compile_ptx(source, signature, cc=device.compute_capability)[0])


def _tool(wheel: str, name: str, *arguments: object) -> str:
    """Run a tool from NVIDIA's wheels, since a system one may be too old for the PTX."""
    path = next(file for file in metadata.files(wheel) or () if file.stem == name).locate()
    done = subprocess.run([path, *map(str, arguments)], capture_output=True, text=True, check=True)
    return done.stdout + done.stderr


def assemble(ptx: str, architecture: int) -> Resources:
    """Assemble PTX and read the result."""
    with tempfile.TemporaryDirectory() as folder:
        source, binary = Path(folder, "kernel.ptx"), Path(folder, "kernel.cubin")
        source.write_text(ptx.rstrip("\0"))
        log = _tool(
            "nvidia-cuda-nvcc", "ptxas", "-v", f"-arch=sm_{architecture}", source, "-o", binary
        )
        sizes = r"Used (\d+) registers", r"(\d+) bytes stack frame", r"(\d+) bytes spill"
        registers, stack, spilled = (sum(map(int, re.findall(size, log))) for size in sizes)
        return Resources(registers, stack, spilled, binary.read_bytes())


def count_instructions(binary: bytes) -> tuple[int, int]:
    """Return all instructions and the FP64 ones: those in the code, not those run."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kernel.cubin")
        path.write_bytes(binary)
        listing = _tool("nvidia-cuda-nvdisasm", "nvdisasm", "-c", path)
    opcodes = re.findall(r"^\s+/\*[0-9a-f]{4,}\*/\s+(?:@\S+ )?([A-Z0-9]+)", listing, re.MULTILINE)
    return len(opcodes), sum(one in ("DADD", "DMUL", "DFMA", "DSETP", "DMNMX") for one in opcodes)


def main(architectures: list[int]) -> None:
    """Print one row for each kernel and architecture."""
    rows: list[tuple[object, ...]] = [
        ("kernel", "sm", "registers", "local bytes", "spilled", "instructions", "FP64")
    ]
    for name, kernel in kernels().items():
        for architecture in architectures:
            *sizes, binary = astuple(assemble(compile_ptx(*kernel, architecture), architecture))
            rows.append((name, architecture, *sizes, *count_instructions(binary)))
    print(columns(rows))


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or list(ARCHITECTURES))
