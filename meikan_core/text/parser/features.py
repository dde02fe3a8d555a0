"""What the parser looks at: facts about words, and the templates that combine them.

The kernels see only the integer tables made here. A change to either needs new weights.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from meikan_core.text.characters import word_shape
from meikan_core.text.morphology import Word

Table = NDArray[np.int64]

WORD_FACTS = ("kind", "surface", "base", "pos1", "pos2", "pos", "form", "last", "shape", "gap")
KIND, SURFACE, BASE, POS1, POS2, POS, FORM, LAST, SHAPE, GAP = range(len(WORD_FACTS))
CONTENT, FUNCTION, COMMA, OPEN, CLOSE, SYMBOL = range(6)

BUNSETSU_FACTS = (
    "word", "pos1", "pos2", "pos", "last", "shape",  # of its last content word
    "end", "form", "tail",  # its last word that is no punctuation; all its function words
    "mark", "opens", "closes", "first", "first_pos", "topic", "length",
)  # fmt: skip
ARC_FACTS = (
    "distance", "passed", "commas", "topics", "rivals", "depth", "is_root", "has_twin", "children",
    "alike", "is_first",
)  # fmt: skip
ARC_ROLES = ("dep", "head", "before", "after", "above")
"""The dependent, its candidate head, the one before the first, after the second, and its head."""

_MARKS = {"補助記号-読点": COMMA, "補助記号-括弧開": OPEN, "補助記号-括弧閉": CLOSE}


def word_facts(word: Word) -> tuple[int, ...]:
    """A row of WORD_FACTS."""
    kind = FUNCTION if word.is_function else SYMBOL if word.is_punctuation else CONTENT
    shape = word_shape(word.surface)
    surface, base = ("0", "0") if shape == "digit" else (word.surface, word.base)
    hashes = crc32(surface.encode()), crc32(base.encode()), *_grammar(word.pos, word.form)
    return (
        _MARKS.get(word.pos, kind),
        *hashes,
        crc32(surface[-1].encode()),
        crc32(shape.encode()),
        0,
    )


@cache
def _grammar(pos: str, form: str) -> tuple[int, ...]:
    levels = pos.split("-")
    return tuple(crc32(fact.encode()) for fact in (levels[0], "-".join(levels[:2]), pos, form))


def _compile(templates: Sequence[str], columns: Sequence[str]) -> Table:
    """Turn templates of fact names into rows of column numbers, padded with -1."""
    table = np.full((len(templates), max(len(each.split()) for each in templates)), -1, np.int64)
    for row, template in zip(table, templates, strict=True):
        row[: len(template.split())] = [columns.index(name) for name in template.split()]
    return table


def _cross(*groups: str) -> list[str]:
    """Every way to take one of the comma-separated choices from each group."""
    return [" ".join(choice) for choice in product(*(group.split(",") for group in groups))]


WINDOW = 2
BOUNDARY_TEMPLATES = _compile(
    [
        *(f"{at}.{fact}" for at in range(-2, 3) for fact in ("surface", "pos2", "pos")),
        *_cross("-1.surface,-1.pos1,-1.pos,-1.form,-1.last,-1.shape", "0.base,0.pos1,0.pos"),
        *_cross("-1.pos2,-1.surface", "0.pos2,0.surface", "1.pos2,1.surface,-2.pos2,-2.surface"),
        *_cross("0.surface,0.pos", "1.surface,1.pos"),
        *_cross("-2.surface,-2.pos", "-1.surface,-1.pos"),
        *_cross("0.gap", "-1.shape 0.shape,-1.pos 0.pos"),
        "-1.surface 0.surface 1.surface 2.surface",
        "-2.shape -1.surface 0.shape",
    ],
    [f"{at}.{fact}" for at in range(-WINDOW, WINDOW + 1) for fact in WORD_FACTS],
)

_DEPENDENT = "dep.tail dep.form dep.mark"
ARC_TEMPLATES = _compile(
    [
        *_cross(
            f",dep.end,{_DEPENDENT}",
            "head.word,head.pos1,head.pos,head.last,head.tail head.form,head.mark,head.first,"
            "head.first_pos,head.pos1 head.form head.mark,head.pos2 head.tail head.mark,"
            "head.word head.end,head.opens head.closes dep.opens dep.closes,head.length,"
            "distance,passed,commas,topics,rivals,depth,has_twin head.pos1,children,alike,"
            "is_root head.pos1,after.word,after.pos2 head.form,above.word,above.tail head.form,"
            "distance head.pos1,passed head.pos1 head.end,distance head.word,commas head.mark,"
            "is_first is_root,is_first distance,before.tail before.mark distance,"
            "before.end head.end head.pos1,alike head.end head.mark,alike distance",
        ),
        *_cross(
            "dep.word dep.end,dep.pos dep.end dep.mark,dep.last dep.end,dep.shape dep.end",
            "head.word,head.pos1,head.pos,head.last,head.end head.mark,distance,is_root,alike",
        ),
    ],
    [*(f"{role}.{fact}" for role in ARC_ROLES for fact in BUNSETSU_FACTS), *ARC_FACTS],
)
TOPIC = crc32("は".encode())
