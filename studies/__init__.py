"""Accuracy studies. Run them from the checkout's root as `python -m studies.NAME`."""
