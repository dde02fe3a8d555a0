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


class NoLibraryError(MeikanError):
    pass


def is_launched() -> bool:
    """Whether a launcher started this process, perhaps as one of several."""
    size = _launched_size()
    return size > 1 if size else any(name in os.environ for name in _SIZELESS_VARIABLES)


def find_ranks() -> Ranks:
    """Join the launcher's job if there is one. MPI is not so much as loaded otherwise."""
    global _joined
    if _joined.size > 1 or not is_launched():
        return _joined
    _start_mpi()
    from meikan_core.runtime.parallel.mpi import MpiRanks

    ranks, launched = MpiRanks.world(), _launched_size()
    if launched and ranks.size != launched:
        # Each copy believes that it is rank 0, and they would all write the same file.
        raise _wrong_launcher(
            f"the launcher started {launched} processes, but MPI sees {ranks.size}: they are not "
            "connected, or come from different MPI installations"
        )
    _joined = ranks
    return ranks


def _start_mpi() -> None:
    """Look at the library before it starts: under Open MPI's launcher another would abort."""
    import mpi4py

    mpi4py.rc(initialize=False, finalize=True)  # of no effect if the caller has imported it
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise NoLibraryError(
            "started by an MPI launcher, but mpi4py finds no MPI library",
            remedy=f"Load the cluster's MPI module, or pip install 'meikan[mpich]'. {_ALONE}",
        ) from None
    vendor = MPI.get_vendor()[0]
    if "OMPI_COMM_WORLD_SIZE" in os.environ and vendor not in ("Open MPI", "unknown"):
        raise _wrong_launcher(
            f"the launcher is Open MPI's, but mpi4py has loaded {vendor}: they come from different "
            "MPI installations"
        )
    if not MPI.Is_initialized():
        level = os.environ.get("MPI4PY_RC_THREAD_LEVEL", mpi4py.rc.thread_level)
        MPI.Init_thread(getattr(MPI, f"THREAD_{level.upper()}", MPI.THREAD_MULTIPLE))


def _wrong_launcher(cause: str) -> MeikanError:
    beside = Path(sys.executable).with_name("mpiexec")
    is_ours = beside.exists() and "MPI4PY_LIBMPI" not in os.environ
    return MeikanError(
        cause,
        remedy=f"Use {beside if is_ours else 'the mpiexec of that library'}, set MPI4PY_LIBMPI to "
        f"the launcher's libmpi, or give srun --mpi=pmix or --mpi=pmi2. {_ALONE}",
    )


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
