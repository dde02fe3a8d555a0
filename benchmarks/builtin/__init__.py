"""Remaking builtin:ja: `python -m benchmarks.builtin FOLDER`."""
