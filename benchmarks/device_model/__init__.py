"""A yardstick for the CUDA kernels that needs no GPU. Its times are modelled, and not measured."""
