"""A digest of a recipe's raw input, which may be far more than one rank can read in good time."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.provenance import file_identity, fingerprint

_BLOCK_BYTES, _READ_BYTES = 1 << 26, 1 << 18


class _Block(NamedTuple):
    path: Path
    identity: tuple[int, int] | None
    start: int


def digest_inputs(inputs: Sequence[Path], ranks: Ranks) -> str:
    """The same on any number of ranks. The root reads the blocks that their rank cannot see."""
    with ranks.apart():
        blocks = [
            _Block(file, file_identity(file), start)
            for file in list_files(inputs if ranks.is_root else ())
            for start in range(0, max(file.stat().st_size, 1), _BLOCK_BYTES)
        ]
    own = ranks.scatter([blocks[rank :: ranks.size] for rank in range(ranks.size)])
    with ranks.apart():
        digests = {each: _digest(each) for each in own if file_identity(each.path) == each.identity}
    found = {block: digest for some in ranks.gather(digests) for block, digest in some.items()}
    return ranks.on_root(
        lambda: fingerprint([(each.start, found.get(each) or _digest(each)) for each in blocks])
    )


def _digest(block: _Block) -> str:
    digest = hashlib.sha256()
    with block.path.open("rb") as file:
        file.seek(block.start)
        while file.tell() < block.start + _BLOCK_BYTES and (data := file.read(_READ_BYTES)):
            digest.update(data)
    return digest.hexdigest()
