"""Comparisons of tables with published values, exact laws and fresh simulations."""
