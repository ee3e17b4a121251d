"""One file for each command of `parser.py`. Its `run` takes the flags, and gives the exit code."""
