"""Where a plan runs: CPU lanes, CUDA threads or plain Python, and histograms of its draws."""
