"""Noticing a launcher such as mpirun or srun, and joining its job."""

import os
import sys
from pathlib import Path

from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel.ranks import Ranks

_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_SIZELESS_VARIABLES = ("PMIX_RANK", "PMI_PORT")
"""Of launchers that tell the size to the MPI library alone."""
_ALONE = "To run this process by itself, pass --ranks 1."

_joined = Ranks()
"""MPI can be started only once, so a process is in one job for the rest of its life."""


def is_launched() -> bool:
    """Whether a launcher started this process, perhaps as one of several."""
    size = _launched_size()
    return size > 1 if size else any(name in os.environ for name in _SIZELESS_VARIABLES)


def find_ranks() -> Ranks:
    """Join the launcher's job if there is one. MPI is not so much as loaded otherwise."""
    global _joined
    if _joined.size > 1 or not is_launched():
        return _joined
    try:
        from meikan_core.runtime.parallel.mpi import MpiRanks
    except (ImportError, RuntimeError):
        raise MeikanError(
            "started by an MPI launcher, but mpi4py finds no MPI library",
            remedy=f"Load the cluster's MPI module, or pip install 'meikan[mpich]'. {_ALONE}",
        ) from None
    ranks, launched = MpiRanks.world(), _launched_size()
    if launched and ranks.size != launched:
        # Each copy believes that it is rank 0, and they would all write the same file.
        beside = Path(sys.executable).with_name("mpiexec")
        raise MeikanError(
            f"the launcher started {launched} processes, but MPI sees {ranks.size}: they are not "
            "connected, or come from different MPI installations",
            remedy=f"Use {beside if beside.exists() else 'the mpiexec of that library'}, "
            "set MPI4PY_LIBMPI to the launcher's libmpi, or give srun --mpi=pmix or --mpi=pmi2. "
            f"{_ALONE}",
        )
    _joined = ranks
    return ranks


def joined_ranks() -> Ranks:
    """The job that this process has joined so far, or else itself alone."""
    return _joined


def is_mpi_loaded() -> bool:
    """Whether by Meikan or by the program that called it."""
    import mpi4py

    return hasattr(mpi4py, "MPI")


def _launched_size() -> int:
    sizes = (os.environ.get(variable, "") for variable in _SIZE_VARIABLES)
    return next((int(size) for size in sizes if size.isdigit()), 0)
