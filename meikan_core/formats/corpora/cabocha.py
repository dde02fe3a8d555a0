"""CaboCha's lattice format (`cabocha -f1`), with or without the entity column of `-n1`."""

import re
from collections.abc import Iterable, Iterator

from meikan_core.formats.corpora.lattice import close_bunsetsu, sentence_blocks
from meikan_core.formats.corpora.tags import spans_from_tags
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt
from meikan_core.text.units import Sentence

CHUNK = re.compile(r"\* \d+ (-?\d{1,9})[A-Z]+(?: \d+/\d+|\s*$)")


def read_cabocha(lines: Iterable[Line], path: StrPath) -> Iterator[Sentence]:
    for block in sentence_blocks(lines, path):
        text = ""
        opened: list[tuple[int, int, int]] = []
        tokens, tags, words = [], [], []
        for number, line in block:
            if chunk := CHUNK.match(line):
                opened.append((number, len(text), int(chunk[1])))
                continue
            if line.startswith("#") and not opened:
                continue
            # Lattices pasted from a page have spaces for tabs.
            fields = re.split("\t" if "\t" in line.rstrip() else " +", line.rstrip())
            if len(fields) < 2 or not fields[0] or not opened:
                raise MeikanError(
                    f"{excerpt(line)} is not a CaboCha line that can stand here",
                    path=path,
                    line=number,
                    remedy="Give the output of cabocha -f1, or name another --format.",
                )
            tokens.append((len(text), len(text) + len(fields[0])))
            tags.append(fields[2] if len(fields) > 2 else "O")
            words.append((*tokens[-1], "-".join(fields[1].split(",")[:4]).rstrip("-*")))
            text += fields[0]
        if text:
            entities = spans_from_tags(text, tokens, tags)
            bunsetsu = close_bunsetsu(opened, len(text), path)
            yield Sentence(text, entities, bunsetsu, "", block[0][0], tuple(words))
