"""Running kernels: threads, devices and clusters, and their self-test."""
