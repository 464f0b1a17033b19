"""Run a kernel on one given series, without compiling it when that would take longer."""

import numpy as np

from cvgen_kernels.plan import Floats, Plan

_COMPILE_ABOVE = 3e4  # effort at which plain Python takes as long as loading compiled code


def interpret(plan: Plan, series: Floats) -> Floats:
    """Return the kernel's outputs for one series, running its source as plain Python."""
    out = np.empty(plan.outputs)
    with np.errstate(all="ignore"):
        plan.kernel(series, plan.nobs, plan.integers.tolist(), plan.table, np.empty(plan.work), out)
    return out


def evaluate(plan: Plan, series: Floats) -> Floats:
    """Return the kernel's outputs for one series, by the quicker route."""
    if plan.effort < _COMPILE_ABOVE:
        return interpret(plan, series)
    from cvgen_kernels import cpu

    return cpu.evaluate(plan, series[None, :])[:, 0]
