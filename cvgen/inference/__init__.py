"""What tests on data share: regressions, the route to a p-value, results and their help."""
