"""Probability laws behind a `Distribution`: tabulated, exact and simulated."""
