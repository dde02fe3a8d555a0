"""Saving a run between iterations, and taking it up again on any grid of ranks.

The parameters lie in the checkpoint itself, or in parts that it names: one for each shard, which
its own rank writes. The checkpoint is replaced only when all new parts are whole.
"""

import json
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from cluster.dense import dense_bytes
from cluster.em import Em
from cluster.exchange import collect_blocks, deal_blocks
from cluster.grid import deal
from cluster.hdf5 import append_columns, create_hdf5, create_matrix, open_hdf5, read_columns
from cluster.settings import Settings
from cluster.shard import Block, block_ranges
from runtime.errors import MeikanError, StrPath
from runtime.storage.writing import explaining_output

KIND, PART_KIND, VERSION = "checkpoint", "part of a checkpoint", 2
_SELECTED = ("seed", "temper", "iterations", "relax", "precision")
_FREE_TO_CHANGE = ("iterations", "tolerance")
_BYTES_FOR_PARTS = 1 << 28
"""A smaller model is written in moments, and one file is easier to move."""


def checkpoint_path(output: StrPath) -> Path:
    return Path(f"{output}.checkpoint")


def remove_checkpoint(path: Path) -> None:
    path.unlink(missing_ok=True)
    shutil.rmtree(_parts_folder(path), ignore_errors=True)


def save_checkpoint(em: Em, path: Path, asked: Settings) -> None:
    """Store the shards' own numbers, so that a resumed run repeats this one bit for bit.

    `asked` are the user's settings, from which those of the run may have been selected.
    """
    class_counts, scales = em.class_counts(), em.scales()

    def write(blocks: Iterable[Block], parts: list[tuple[str, int, int]] | None = None) -> None:
        with create_hdf5(path, KIND, VERSION) as file:
            file.attrs["settings"] = json.dumps(asdict(asked))
            file.attrs["selected"] = json.dumps({n: getattr(em.settings, n) for n in _SELECTED})
            file.attrs.update(fingerprint=em.store.fingerprint, is_sparse=em.is_sparse)
            file["log_likelihood"], file["class_counts"] = em.log_likelihood, class_counts
            file["scales"] = scales
            if parts:
                file["parts"] = json.dumps(parts)
            else:
                _write_blocks(file, em, blocks)

    folder = _folder_that_all_see(em, path)
    try:
        if folder:
            parts = _write_parts(em, folder)
            em.ranks.on_root(lambda: write((), parts))
        else:
            collect_blocks(em.settings.classes, em.grid, em.block, lambda block: block, write)
    except MeikanError:
        if folder and em.ranks.is_root:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    em.ranks.on_root(lambda: _remove_parts(path, keep=folder))


def _parts_folder(path: Path) -> Path:
    return Path(f"{path}-parts")


def _remove_parts(path: Path, keep: Path | None) -> None:
    for folder in _parts_folder(path).glob("*"):
        if folder != keep:
            shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        _parts_folder(path).rmdir()


def _folder_that_all_see(em: Em, path: Path) -> Path | None:
    """A new folder for parts, if they would pay and every shard's first rank can write there."""
    size = dense_bytes(em.store.nouns, em.store.contexts, em.settings.classes)
    if em.grid.group.size == 1 or size < _BYTES_FOR_PARTS:
        return None

    def make() -> Path:
        with explaining_output(folder := _parts_folder(path) / secrets.token_hex(4)):
            folder.mkdir(parents=True)
        return folder

    folder = em.ranks.on_root(make)
    sees = em.ranks.gather_all(folder.is_dir() or not em.grid.peers.is_root)
    return folder if all(sees) else None


def _write_parts(em: Em, folder: Path) -> list[tuple[str, int, int]]:
    blocks, failure = map(em.block, block_ranges(em.classes)), None
    if em.grid.peers.is_root:
        try:
            with create_hdf5(folder / f"{em.classes.start}.h5", PART_KIND, VERSION) as file:
                _write_blocks(file, em, blocks)
        except MeikanError as error:
            failure = error
    for _ in blocks:  # the peers give their nouns to each block, whether or not it is written
        pass
    with em.ranks.apart():
        if failure:
            raise failure
    shards = deal(em.settings.classes, em.grid.group.size)
    return [(f"{folder.name}/{each.start}.h5", each.start, each.stop) for each in shards]


def _write_blocks(file: Any, em: Em, blocks: Iterable[Block]) -> None:
    nouns = create_matrix(file, "nouns", em.store.nouns)
    contexts = create_matrix(file, "contexts", em.store.contexts)
    for block in blocks:
        append_columns(nouns, block.nouns)
        append_columns(contexts, block.contexts)


def restore_checkpoint(em: Em, path: Path, asked: Settings) -> None:
    with ExitStack() as stack:
        parts: list[tuple[Any, int, int]] = []

        def read_state() -> tuple[Any, ...]:
            file = stack.enter_context(open_hdf5(path, KIND, VERSION))
            _check_same_run(em, asked, file, path)
            for name, start, stop in json.loads(file["parts"][()]) if "parts" in file else ():
                part = open_hdf5(_parts_folder(path) / name, PART_KIND, VERSION)
                parts.append((stack.enter_context(part), start, stop))
            if not parts:
                parts.append((file, 0, em.settings.classes))
            history = file["log_likelihood"][:].tolist()
            # Format 1 is from before these two settings, and its runs go on as they began.
            selected = {"relax": 0.0, "precision": "single"} | json.loads(file.attrs["selected"])
            if not em.settings.tune:
                del selected["iterations"]
            counts = file["class_counts"][:]
            scales = file["scales"][:] if "scales" in file else np.ones((2, len(counts)))
            return history, counts, scales, bool(file.attrs["is_sparse"]), selected

        em.log_likelihood, class_counts, scales, is_sparse, selected = em.ranks.on_root(read_state)
        em.settings = replace(em.settings, **selected)

        def columns(name: str, classes: range) -> Iterator[sparse.csc_array]:
            for file, start, stop in parts:
                if held := range(
                    max(classes.start, start) - start, min(classes.stop, stop) - start
                ):
                    yield read_columns(file[name], held)

        def read(classes: range) -> Block:
            return Block(*(sparse.hstack([*columns(n, classes)], "csc") for n in Block._fields))

        blocks = deal_blocks(em.settings.classes, em.grid, em.triples.nouns, read)
        em.restore(blocks, class_counts, scales, is_sparse=is_sparse)


def _check_same_run(em: Em, asked: Settings, file: Any, path: StrPath) -> None:
    remedy = "Give the same data and settings, or leave out --resume to start again."
    given = asdict(asked)
    differences = [
        f"--{name.replace('_', '-')} {value}, not {given[name]}"
        for name, value in json.loads(file.attrs["settings"]).items()
        if value != given[name] and name not in _FREE_TO_CHANGE
    ]
    if differences:
        raise MeikanError(f"was made with {'; '.join(differences)}", path=path, remedy=remedy)
    if file.attrs["fingerprint"] != em.store.fingerprint:
        raise MeikanError("was made from other dependency data", path=path, remedy=remedy)
    if (done := len(file["log_likelihood"])) > em.settings.iterations:
        raise MeikanError(f"is already past --iterations, at {done}", path=path, remedy=remedy)
