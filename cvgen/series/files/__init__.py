"""Reading series from files as people really save them."""
