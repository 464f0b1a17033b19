"""One run that times every kernel beside its opponents, and prints the ratios."""
