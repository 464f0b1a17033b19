"""Monte Carlo kernels written once and run on CPU SIMD lanes or CUDA threads.

Only the back ends and the compiled meanings in `language` import Numba or CuPy. The rest is plain
Python in the vocabulary of `language.lanes`.
"""
