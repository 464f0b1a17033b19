"""One kernel for each statistic, with its declaration and its `plan`."""
