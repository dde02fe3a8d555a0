"""The parameters of the exact EM in a checkpoint.

They lie in the checkpoint itself, or in parts that it names: one for each shard, which its own
rank writes. The checkpoint is replaced only when all new parts are whole.
"""

import json
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from cluster.em import Block, block_ranges
from cluster.exact.em import ExactEm
from cluster.exact.shard import shard_bytes
from cluster.exchange import collect_blocks, deal_blocks
from cluster.grid import deal
from cluster.hdf5 import append_columns, create_hdf5, create_matrix, open_hdf5, read_columns
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.storage.writing import explaining_output

_PART_KIND, _PART_VERSION = "part of a checkpoint", 2
_BYTES_FOR_PARTS = 1 << 28
"""A smaller model is written in moments, and one file is easier to move."""


def save_shards(em: ExactEm, path: Path, create: Callable[[], AbstractContextManager[Any]]) -> None:
    """`create` opens the checkpoint at `path` for writing, on the root."""
    class_counts, scales = em.class_counts(), em.scales()

    def write(blocks: Iterable[Block], parts: list[tuple[str, int, int]] | None = None) -> None:
        with create() as file:
            file["class_counts"], file["scales"] = class_counts, scales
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
    em.ranks.on_root(lambda: remove_parts(path, keep=folder))


def _parts_folder(path: Path) -> Path:
    return Path(f"{path}-parts")


def remove_parts(path: Path, keep: Path | None = None) -> None:
    for folder in _parts_folder(path).glob("*"):
        if folder != keep:
            shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        _parts_folder(path).rmdir()


def _folder_that_all_see(em: ExactEm, path: Path) -> Path | None:
    """A new folder for parts, if they would pay and every shard's first rank can write there."""
    size = shard_bytes(em.store.nouns, em.store.contexts, em.settings.classes)
    if em.grid.group.size == 1 or size < _BYTES_FOR_PARTS:
        return None

    def make() -> Path:
        with explaining_output(folder := _parts_folder(path) / secrets.token_hex(4)):
            folder.mkdir(parents=True)
        return folder

    folder = em.ranks.on_root(make)
    sees = em.ranks.gather_all(folder.is_dir() or not em.grid.peers.is_root)
    return folder if all(sees) else None


def _write_parts(em: ExactEm, folder: Path) -> list[tuple[str, int, int]]:
    blocks, failure = map(em.block, block_ranges(em.classes)), None
    if em.grid.peers.is_root:
        try:
            with create_hdf5(folder / f"{em.classes.start}.h5", _PART_KIND, _PART_VERSION) as file:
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


def _write_blocks(file: Any, em: ExactEm, blocks: Iterable[Block]) -> None:
    nouns = create_matrix(file, "nouns", em.store.nouns)
    contexts = create_matrix(file, "contexts", em.store.contexts)
    for block in blocks:
        append_columns(nouns, block.nouns)
        append_columns(contexts, block.contexts)


def restore_shards(em: ExactEm, path: Path, file: Any) -> None:
    """`file` is the checkpoint at `path`, open on the root."""
    with ExitStack() as stack:
        parts: list[tuple[Any, int, int]] = []

        def open_parts() -> tuple[Any, Any]:
            for name, start, stop in json.loads(file["parts"][()]) if "parts" in file else ():
                part = open_hdf5(_parts_folder(path) / name, _PART_KIND, _PART_VERSION)
                parts.append((stack.enter_context(part), start, stop))
            if not parts:
                parts.append((file, 0, em.settings.classes))
            counts = file["class_counts"][:]
            return counts, file["scales"][:] if "scales" in file else np.ones((2, len(counts)))

        def columns(name: str, classes: range) -> Iterator[sparse.csc_array]:
            for part, start, stop in parts:
                held = range(max(classes.start, start) - start, min(classes.stop, stop) - start)
                if held:
                    yield read_columns(part[name], held)

        def read(classes: range) -> Block:
            return Block(*(sparse.hstack([*columns(n, classes)], "csc") for n in Block._fields))

        class_counts, scales = em.ranks.on_root(open_parts)
        em.shard.class_counts, em.shard.scales[:] = class_counts[em.classes], scales[:, em.classes]
        blocks = deal_blocks(em.settings.classes, em.grid, em.triples.nouns, read)
        for classes, block in zip(block_ranges(em.classes), blocks, strict=True):
            em.shard.restore(classes, block)
