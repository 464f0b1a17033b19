"""Slow, obvious versions of the kernels, written from the definitions. They import no cvgen."""
