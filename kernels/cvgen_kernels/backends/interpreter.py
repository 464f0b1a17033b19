"""Run a kernel on one given series, without compiling it when that would take longer."""

import numpy as np

from cvgen_kernels.language.declarations import Declared, unpacker_for
from cvgen_kernels.plan import Floats, Plan

_COMPILE_ABOVE = 3e4  # effort at which plain Python takes as long as loading compiled code


def interpret(plan: Plan, series: Floats) -> Floats:
    """Return the kernel's outputs for one series, running its source as plain Python."""
    packed, out = plan.packed, np.empty(plan.outputs)
    buffers = packed.integers.tolist(), packed.table, np.empty(packed.work), out
    with np.errstate(all="ignore"):
        plan.kernel(series, plan.nobs, unpacker_for(plan.kernel)(*buffers))
    return out


def evaluate(plan: Plan, series: Floats) -> Declared:
    """Return the kernel's outputs for one series by name, by the quicker route."""
    if plan.effort < _COMPILE_ABOVE:
        return plan.named(interpret(plan, series))
    from cvgen_kernels.backends import cpu

    if not cpu.COMPILES:
        return plan.named(interpret(plan, series))
    return plan.named(cpu.evaluate(plan, series[None, :])[:, 0])


def evaluate_rows(plan: Plan, series: Floats) -> Floats:
    """Return a row for each of the kernel's outputs, given a series in each row."""
    from cvgen_kernels.backends import cpu

    return cpu.evaluate(plan, series)
