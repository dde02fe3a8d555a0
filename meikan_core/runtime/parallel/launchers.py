"""The launchers that may start local ranks, and the environment in which they keep them local."""

import os
import re
import shutil
import sys
from pathlib import Path

from meikan_core.runtime.parallel.process import ONE_THREAD_EACH

_OF_AN_OUTER_JOB = re.compile(
    r"PMI_|PMIX_(?!MCA_|INSTALL_PREFIX)|MPI_LOCAL|HYDRA_HOST_FILE|HYDI_|PRTE_LAUNCHED"
    r"|OMPI_(?!MCA_)|OMPI_MCA_(ess|orte_|pmix|initial_wdir)"
    r"|SLURM_|PBS_|LSB_|LOADL_|PE_HOSTFILE"
)
"""These would have the launcher go through a scheduler, or the ranks report to another launcher."""
_ON_THIS_HOST = {"HYDRA_LAUNCHER": "fork", "I_MPI_HYDRA_BOOTSTRAP": "fork"}
_OPEN_MPI_DEFAULTS = {
    # It refuses these unless told, and asking for R local ranks is telling it.
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    # It would bind the ranks of every job on the machine to the same first cores.
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}


def find_launchers() -> list[str]:
    """Each mpiexec, with the likeliest to belong to the library that mpi4py will load first."""
    venv, on_path = Path(sys.executable).parent, list(map(Path, os.get_exec_path()))
    folders = [venv, *on_path]
    if named := os.environ.get("MPI4PY_LIBMPI"):
        # It lists libraries, or their folders.
        libraries = [Path(each) for each in named.split(os.pathsep) if os.sep in each]
        beside = [parent / "bin" for each in libraries for parent in each.parents[:2]]
        folders = [*beside, *(each for each in on_path if each != venv), venv]
    found: dict[Path, str] = {}
    for folder in folders:
        if launcher := shutil.which("mpiexec", path=folder):
            found.setdefault(Path(launcher).resolve(), launcher)
    return list(found.values())


def local_environment() -> dict[str, str]:
    own = {name: value for name, value in os.environ.items() if not _OF_AN_OUTER_JOB.match(name)}
    return _OPEN_MPI_DEFAULTS | ONE_THREAD_EACH | own | _ON_THIS_HOST
