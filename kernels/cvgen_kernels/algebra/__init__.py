"""Trends, regressions and likelihoods that several statistics share."""
