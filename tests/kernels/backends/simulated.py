"""Run the real launcher and kernel source under numba-cuda's simulator, and print each outcome."""

import os
import sys

from tests.kernels.backends.stand_ins import host_cupy

if __name__ == "__main__":
    assert os.environ["NUMBA_ENABLE_CUDASIM"] == "1"
    sys.modules["cupy"] = host_cupy()
    from cvgen.running import selftest
    from cvgen_kernels.backends import cuda, cuda_entries

    cuda_entries.THREADS_PER_BLOCK = 2  # three draws then need a second, partly idle block
    launcher = cuda.launchers()[0]
    print(selftest.check_known_answers(launcher))
    print(selftest.check_histogram(launcher, 9))
    for experiment in selftest.sample_experiments(24):
        print(selftest.check_kernel(launcher, experiment, 3 if experiment.effort < 1e4 else 1))
