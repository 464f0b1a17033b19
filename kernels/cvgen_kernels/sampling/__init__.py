"""Random numbers, the processes built from them, and the ways to read a series."""
