"""From a grid of cells to a table file: jobs, workers, checkpoints and quantiles."""
