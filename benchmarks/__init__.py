"""Measurements on real data. Each module is one command: `python -m benchmarks.NAME`."""
