"""The table file: its format, and response surfaces through its cells."""
