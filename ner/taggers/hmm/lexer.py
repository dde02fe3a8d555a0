"""The lexical analyser: a language's rules for which strings may be unknown words."""

import sys
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import re2
from numpy.typing import NDArray

from meikan_core.reading.lines import read_blocks
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.kernels.compiled import kernel
from ner.taggers.rules.syntax import compile_pattern

Longs = NDArray[np.int64]

LANGUAGES = Path(__file__).with_name("languages")
SPACE, SYMBOL = 0, 1
"""The two character types that every language has. Its own follow."""
_RUN = 0
_MAX_LENGTH = 16
_NO_SPANS = np.zeros((0, 3), np.int64)


class Lexed(NamedTuple):
    characters: Longs
    """Code points, with every digit as 0."""
    types: Longs
    next_start: Longs
    """For each offset, where the next word starts; -1 where no word may end."""
    candidates: Longs
    """(start, end) of the strings that may be unknown words, by start."""


def read_rules(language: str, path: str = "") -> str:
    shipped = LANGUAGES / f"{language}.toml"
    if not path and not (language.isalpha() and shipped.is_file()):
        remedy = "Write them and pass --set lexer=FILE."
        raise MeikanError(f"there are no lexical rules for {language!r}", remedy=remedy)
    text = "".join(block for _, block in read_blocks(path or shipped))
    Lexer(text, path or shipped)
    return text


class Lexer:
    def __init__(self, rules: str, path: StrPath = "the tagger's lexical rules") -> None:
        try:
            self._configure(tomllib.loads(rules))
        except (
            ValueError,
            KeyError,
            TypeError,
            AttributeError,
            RecursionError,
            re2.error,
        ) as error:
            cause = f"bad lexical rules ({type(error).__name__}: {error})"
            raise MeikanError(cause, path=path, remedy=f"Compare with {LANGUAGES}.") from None
        self._type_by_code = np.full(sys.maxunicode + 1, -1, np.int16)  # filled as they are met

    def _configure(self, rules: dict[str, Any]) -> None:
        if unknown := rules.keys() - {
            "spaces",
            "compound",
            "patterns",
            "mixed",
            "types",
            "function_words",
            "dictionary",
        }:
            raise KeyError(min(unknown))
        self.skips_spaces = {"separator": True, "token": False}[rules["spaces"]]
        self.uses_unidic = {"unidic": True, None: False}[rules.get("dictionary")]
        self.function_words = frozenset(rules.get("function_words", "").split())
        self._compound = min(int(rules.get("compound", 1)), _MAX_LENGTH)
        patterns = "|".join(f"(?:{each})" for each in rules.get("patterns", ()))
        self._patterns = compile_pattern(patterns) if patterns else None
        self._classes = [compile_pattern(each["characters"]) for each in rules["types"].values()]
        numbers = {name: number for number, name in enumerate(["space", "symbol", *rules["types"]])}
        # For each type: the longest candidate or _RUN, the run that it is part of, and `whole`.
        self._types = np.array(
            [[1, SPACE, 0], [1, SYMBOL, 0]]
            + [
                [
                    _RUN if each["length"] == "run" else _length(each),
                    numbers[each.get("joins", name)],
                    bool(each.get("whole")),
                ]
                for name, each in rules["types"].items()
            ]
        )
        mixed = [
            [numbers[m["first"]], numbers[m["second"]], _length(m)] for m in rules.get("mixed", ())
        ]
        self._mixed = np.array(mixed, np.int64).reshape(-1, 3)

    def _find_type(self, character: str) -> int:
        matching = (
            at for at, pattern in enumerate(self._classes, 2) if pattern.fullmatch(character)
        )
        return SPACE if character == " " else next(matching, SYMBOL)

    def __call__(self, text: str, words: Longs = _NO_SPANS, names: Longs = _NO_SPANS) -> Lexed:
        """A dictionary's `words` are always candidates, and `names` where words may end."""
        characters = np.frombuffer(text.encode("utf-32-le"), "<u4").astype(np.int64)
        for code in set(characters[self._type_by_code[characters] < 0].tolist()):
            self._type_by_code[code] = self._find_type(chr(code))
        types = self._type_by_code[characters].astype(np.int64)
        characters[(characters >= ord("0")) & (characters <= ord("9"))] = ord("0")
        matches = self._patterns.finditer(text) if self._patterns else ()
        spans = [match.span() for match in matches if match[0] and match[0].strip() == match[0]]
        matched = np.concatenate([np.array(spans, np.int64).reshape(-1, 2), words[:, :2]])
        rules = self._types, self._mixed, self.skips_spaces, self._compound
        return Lexed(characters, types, *find_candidates(types, matched, names, *rules))


def _length(rule: dict[str, Any]) -> int:
    if not 1 <= rule["length"] <= _MAX_LENGTH:
        raise ValueError(f'a length is 1 to {_MAX_LENGTH}, or "run"')
    return int(rule["length"])


@kernel
def find_candidates(
    types: Longs,
    matched: Longs,
    extra: Longs,
    rules: Longs,
    mixed: Longs,
    skips_spaces: bool,
    compound: int,
) -> tuple[Longs, Longs]:
    size = len(types)
    run_end, next_start = np.full(size + 1, size), np.full(size + 1, size)
    is_boundary = np.ones(size + 1, np.bool_)
    for at in range(size - 1, -1, -1):
        goes_on = at + 1 < size and rules[types[at], 1] == rules[types[at + 1], 1]
        run_end[at] = run_end[at + 1] if goes_on else at + 1
        is_boundary[at + 1] = not (goes_on and rules[types[at], 2])
        next_start[at] = next_start[at + 1] if skips_spaces and types[at] == SPACE else at
    found = [(0, 0)][:0]
    for start, end in matched:
        is_boundary[start] = is_boundary[end] = True
        found.append((start, end))
    for start, end, _ in extra:
        found.append((start, end))
    for start in range(size):
        if next_start[start] != start or not is_boundary[start]:
            continue
        limit, end = rules[types[start], 0], run_end[start]
        if limit != _RUN:
            for length in range(1, min(limit, end - start) + 1):
                found.append((start, start + length))
        if limit == _RUN or rules[types[start], 2]:
            found.append((start, end))
        for first, second, most in mixed:
            if types[start] == first and end < size and types[end] == second:
                for stop in range(end + 1, min(run_end[end], start + most) + 1):
                    found.append((start, stop))
        if limit != _RUN:
            continue
        for _ in range(compound - 1):
            if end + 1 < size and types[end] == SPACE and types[end + 1] == types[start]:
                end = run_end[end + 1]
                found.append((start, end))
    next_start[~is_boundary] = -1
    return next_start, _in_order(found, is_boundary)


@kernel
def _in_order(spans: list[tuple[int, int]], is_boundary: NDArray[np.bool_]) -> Longs:
    """Each span between boundaries once. A counting sort, since few have the same start."""
    room = np.zeros(len(is_boundary) + 1, np.int64)
    for start, _ in spans:
        room[start + 1] += 1
    firsts = room.cumsum()
    afters, ends = firsts.copy(), np.empty(len(spans), np.int64)
    for start, end in spans:
        at = afters[start]
        while at > firsts[start] and ends[at - 1] > end:
            ends[at], at = ends[at - 1], at - 1
        ends[at] = end
        afters[start] += 1
    kept, size = np.empty((len(spans), 2), np.int64), 0
    for start in range(len(is_boundary)):
        for at in range(firsts[start], afters[start]):
            is_new = at == firsts[start] or ends[at] != ends[at - 1]
            kept[size, 0], kept[size, 1] = start, ends[at]
            size += is_new and is_boundary[start] and is_boundary[ends[at]]
    return kept[:size]
