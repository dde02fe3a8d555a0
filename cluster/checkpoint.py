"""Saving a run between iterations, and taking it up again on any number of ranks."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from cluster.em import Em
from cluster.exchange import collect_blocks, deal_blocks
from cluster.hdf5 import append_columns, create_hdf5, create_matrix, open_hdf5, read_columns
from cluster.settings import Settings
from cluster.shard import Block
from runtime.errors import MeikanError, StrPath

KIND, VERSION = "checkpoint", 1
_SELECTED = ("seed", "temper", "iterations")
_FREE_TO_CHANGE = ("iterations", "tolerance")


def checkpoint_path(output: StrPath) -> Path:
    return Path(f"{output}.checkpoint")


def save_checkpoint(em: Em, path: StrPath, asked: Settings) -> None:
    """Store the shards' own numbers, so that a resumed run repeats this one bit for bit.

    `asked` are the user's settings, from which those of the run may have been selected.
    """
    class_counts = em.class_counts()

    def write(blocks: Iterator[Block]) -> None:
        with create_hdf5(path, KIND, VERSION) as file:
            file.attrs["settings"] = json.dumps(asdict(asked))
            file.attrs["selected"] = json.dumps({n: getattr(em.settings, n) for n in _SELECTED})
            file.attrs.update(fingerprint=em.store.fingerprint, is_sparse=em.is_sparse)
            file["log_likelihood"], file["class_counts"] = em.log_likelihood, class_counts
            nouns = create_matrix(file, "nouns", em.store.nouns)
            contexts = create_matrix(file, "contexts", em.store.contexts)
            for block in blocks:
                append_columns(nouns, block.nouns)
                append_columns(contexts, block.contexts)

    collect_blocks(em.settings.classes, em.ranks, em.shard.block, write)


def restore_checkpoint(em: Em, path: StrPath) -> None:
    with ExitStack() as stack:
        file: Any = None

        def read_state() -> tuple[Any, ...]:
            nonlocal file
            file = stack.enter_context(open_hdf5(path, KIND, VERSION))
            _check_same_run(em, file, path)
            history = file["log_likelihood"][:].tolist()
            selected = json.loads(file.attrs["selected"])
            if not em.settings.tune:
                del selected["iterations"]
            return history, file["class_counts"][:], bool(file.attrs["is_sparse"]), selected

        em.log_likelihood, class_counts, is_sparse, selected = em.ranks.on_root(read_state)
        em.settings = replace(em.settings, **selected)

        def read(classes: range) -> Block:
            return Block(*(read_columns(file[name], classes) for name in Block._fields))

        blocks = deal_blocks(em.settings.classes, em.ranks, read)
        em.restore(blocks, class_counts, is_sparse=is_sparse)


def _check_same_run(em: Em, file: Any, path: StrPath) -> None:
    remedy = "Give the same data and settings, or leave out --resume to start again."
    given = asdict(em.settings)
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
