"""Kernels with no statistic, which show what a back end's random numbers are."""
