"""Monte Carlo kernels written once and run on CPU SIMD lanes or CUDA threads.

Only `cpu`, `simd`, `cuda_entries` and `device` import Numba or CuPy. The other modules are plain
Python in the vocabulary of `lanes`.
"""
