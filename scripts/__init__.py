"""Tools for developers. Run them from the checkout's root as `python -m scripts.NAME`."""
