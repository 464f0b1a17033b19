"""Comparisons of tables with published values, exact distributions and fresh simulations."""
