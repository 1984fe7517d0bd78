"""COMTRADE in and out: its configuration, its data in each format, and the combined file."""
