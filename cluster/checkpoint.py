"""Saving a run between iterations, and taking it up again on any grid of ranks."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from cluster.em import Em
from cluster.exact.checkpoint import remove_parts, restore_shards, save_shards
from cluster.exact.em import ExactEm
from cluster.hdf5 import create_hdf5, open_hdf5
from cluster.planning import Plan, make_em
from cluster.settings import Settings
from cluster.store import TripleStore
from cluster.truncated.em import TruncatedEm
from cluster.truncated.kernels import Candidates
from meikan_core.runtime.errors import MeikanError, StrPath, warn

KIND, VERSION = "checkpoint", 3
_SELECTED = ("seed", "temper", "iterations", "relax")
_FREE_TO_CHANGE = ("iterations", "tolerance")


def checkpoint_path(output: StrPath) -> Path:
    return Path(f"{output}.checkpoint")


def remove_checkpoint(path: Path) -> None:
    path.unlink(missing_ok=True)
    remove_parts(path)


def remove_if_damaged(path: Path) -> None:
    """For a run that always resumes, which would otherwise fail on it every time."""
    if path.exists():
        try:
            open_hdf5(path, KIND, VERSION).close()
        except MeikanError as error:
            warn(f"starting again from the first iteration: {error}")
            remove_checkpoint(path)


def is_of_exact_em(path: Path) -> bool:
    """All before format 3 are, whatever their settings, and such a run goes on as it began."""
    with open_hdf5(path, KIND, VERSION) as file:
        return "candidates" not in file


def save_checkpoint(em: Em, path: Path, asked: Settings) -> None:
    """Store the run's own numbers, so that a resumed run repeats this one bit for bit.

    `asked` are the user's settings, from which those of the run may have been selected.
    """

    @contextmanager
    def create() -> Iterator[Any]:
        with create_hdf5(path, KIND, VERSION) as file:
            file.attrs["settings"] = json.dumps(asdict(asked))
            file.attrs["selected"] = json.dumps({n: getattr(em.settings, n) for n in _SELECTED})
            file.attrs["fingerprint"] = em.store.fingerprint
            file["log_likelihood"] = em.log_likelihood
            yield file

    def write(candidates: Candidates) -> None:
        with create() as file:
            file["candidates"], file["shares"] = candidates

    match em:
        case ExactEm():
            save_shards(em, path, create)
        case TruncatedEm(candidates=candidates):
            em.ranks.on_root(lambda: write(candidates))


def restore_checkpoint(store: TripleStore, plan: Plan, path: Path, asked: Settings) -> Em:
    ranks, file = plan.grid.world, None
    with ExitStack() as stack:
        with ranks.apart():
            if ranks.is_root:
                file = stack.enter_context(open_hdf5(path, KIND, VERSION))
                _check_same_run(store, asked, file, path)
        em = make_em(store, ranks.on_root(lambda: _settings_of_run(file, asked)), plan)
        em.log_likelihood, candidates = ranks.on_root(lambda: _progress(file))
        match em:
            case ExactEm():
                restore_shards(em, path, file)
            case TruncatedEm():
                em.candidates = Candidates(*candidates)
    return em


def _settings_of_run(file: Any, asked: Settings) -> Settings:
    selected = {"relax": 0.0} | json.loads(file.attrs["selected"])  # format 1 had no --relax
    selected.pop("precision", None)
    if not asked.tune:
        del selected["iterations"]
    return replace(asked, **selected)


def _progress(file: Any) -> tuple[list[float], list[Any]]:
    candidates = [file[name][:] for name in ("candidates", "shares") if name in file]
    return file["log_likelihood"][:].tolist(), candidates


def _check_same_run(store: TripleStore, asked: Settings, file: Any, path: StrPath) -> None:
    remedy = "Give the same data and settings, or leave out --resume to start again."
    given = asdict(asked)
    differences = [
        f"--{name.replace('_', '-')} {value}, not {given[name]}"
        for name, value in json.loads(file.attrs["settings"]).items()
        if value != given[name] and name not in _FREE_TO_CHANGE
    ]
    if differences:
        raise MeikanError(f"was made with {'; '.join(differences)}", path=path, remedy=remedy)
    if file.attrs["fingerprint"] != store.fingerprint:
        raise MeikanError("was made from other dependency data", path=path, remedy=remedy)
    if (done := len(file["log_likelihood"])) > asked.iterations:
        raise MeikanError(f"is already past --iterations, at {done}", path=path, remedy=remedy)
