"""The command line. `cli.py` is its entry point, and calls the other files."""
