"""Reading single entries from the file of MeCab's dictionary.

MeCab could print them, but only from another mapping of the file, and a few hundred scattered words
would make nearly all of its 180 MB resident for good.
"""

import os
import struct
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

_HEADER = struct.Struct("<24xII40x")
"""Of its fields, the sizes of the double array and of the entries. The features follow those."""
_NODE = struct.Struct("<iI")
_ENTRY = struct.Struct("<H4xhI4x")
_LONGEST_FEATURES = 1024


class Entry(NamedTuple):
    left_id: int
    cost: int
    offset: int
    """Of its features."""


class Dictionary:
    def __init__(self, path: Path) -> None:
        self._file = os.open(path, os.O_RDONLY)
        node_bytes, entry_bytes = self._read(_HEADER, 0)
        self._entries = _HEADER.size + node_bytes
        self._features = self._entries + entry_bytes

    def entries(self, spelling: str) -> Iterator[Entry]:
        """Of two that cost the same in a sentence, MeCab takes the earlier."""
        base = self._read(_NODE, _HEADER.size)[0]
        for step in [*(byte + 1 for byte in spelling.encode()), 0]:
            parent = base
            base, check = self._read(_NODE, _HEADER.size + (parent + step) * _NODE.size)
            if check != parent:
                return
        first, count = divmod(~base, 256)
        for number in range(first, first + count):
            yield Entry(*self._read(_ENTRY, self._entries + number * _ENTRY.size))

    def features(self, entry: Entry) -> str:
        stored = os.pread(self._file, _LONGEST_FEATURES, self._features + entry.offset)
        return stored.partition(b"\0")[0].decode()

    def _read(self, record: struct.Struct, offset: int) -> tuple[Any, ...]:
        return record.unpack(os.pread(self._file, record.size, offset))


@cache
def unidic() -> Dictionary:
    import unidic_lite

    return Dictionary(Path(unidic_lite.DICDIR, "sys.dic"))
