"""A user's series as checked numbers in time order."""
