"""Probability distributions behind a `Distribution`: tabulated, exact and simulated."""
