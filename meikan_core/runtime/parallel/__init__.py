"""Parallel work: the ranks of an MPI job, starting them, and workers on one machine."""
