"""Reading series from data files."""
