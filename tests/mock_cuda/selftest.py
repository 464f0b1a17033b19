"""`cvgen selftest` on the mock driver, with whichever CUDA toolkit is installed.

Usage: python -m tests.mock_cuda.selftest [KERNEL]...
"""

import sys
import tempfile

from cvgen.cli import main
from tests.mock_cuda import Driver
from tests.mock_cuda.cupy import Cupy

T4 = 75

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.modules["cupy"] = Cupy(Driver(folder, [T4]))
        sys.exit(main(["selftest", "--backend", "cuda", *sys.argv[1:]]))
