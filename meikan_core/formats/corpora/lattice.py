"""What KNP and CaboCha files share: `*` lines that open a bunsetsu, and EOS."""

import re
from collections.abc import Iterable, Iterator

from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath, warn
from meikan_core.text.units import Bunsetsu


def sentence_blocks(lines: Iterable[Line], path: StrPath) -> Iterator[list[Line]]:
    """Group the lines up to each EOS, leaving out blank ones."""
    block: list[Line] = []
    for number, line in lines:
        if line.strip() == "EOS":
            if block:
                yield block
            block = []
        elif line.strip():
            block.append((number, line))
    if not all(re.match("# |;;", line) for _, line in block):
        raise MeikanError(
            "the last sentence has no EOS",
            path=path,
            line=block[-1][0],
            remedy="The file may be cut short; if it is whole, add the line.",
        )


def close_bunsetsu(
    opened: list[tuple[int, int, int]], length: int, path: StrPath
) -> tuple[Bunsetsu, ...]:
    """Turn (line, start, head) of each `*` line into bunsetsu."""
    bunsetsu = []
    ends = [*(start for _, start, _ in opened[1:]), length]
    for index, ((line, start, head), end) in enumerate(zip(opened, ends, strict=True)):
        usable = head != index and -1 <= head < len(opened)
        if not usable:  # even the Kyoto corpora have a few
            warn(f"left out the head {head}: no other bunsetsu has it", path=path, line=line)
        bunsetsu.append(Bunsetsu(start, end, head if usable else -1))
    return tuple(bunsetsu)
