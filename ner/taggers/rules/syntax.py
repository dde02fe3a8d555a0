"""The rule file. docs/rules.md describes it.

let NUMBER = [pos=名詞-数詞]
year: <DATE> $NUMBER+ "年" </DATE>
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

import re2

from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt
from meikan_core.text.characters import CHARACTER_TYPES
from meikan_core.text.normalize import normalize

MAX_SUBPATTERNS = 64
KEYS = ("surface", "pos", "type", "gaz")

_QUOTED = r'"(?:[^"\\]|\\.)+"'
_REGEX = r"/(?:[^/\\]|\\.)+/"
_VALUE = rf'{_QUOTED}|{_REGEX}|[^\s\]|"/]+'
_HEAD = re.compile(r"let\s+(?P<set>\w+)\s*=|(?P<rule>[^\s:\"/\[<$]+)\s*:")
_CONDITION = re.compile(rf"\s*(\w+)(!?=)((?:{_VALUE})(?:\|(?:{_VALUE}))*+)")
_SHORTHAND = re.compile(rf"(?:{_QUOTED}|{_REGEX})(?:\|(?:{_QUOTED}|{_REGEX}))*+")
_TAG = re.compile(r"<(/?)((?:" + _QUOTED + r')|[^<>\s"]+)>')
_REGEX_OPTIONS = re2.Options()
_REGEX_OPTIONS.log_errors = False


class Condition(NamedTuple):
    """Whether the word's `key` is one of `values` or matches one of `patterns`."""

    key: str
    negated: bool
    values: frozenset[str]
    patterns: tuple[str, ...]


Test = tuple[Condition, ...]


class SubPattern(NamedTuple):
    test: Test
    repeat: str
    """Empty, ?, * or +."""
    source: str


class Rule(NamedTuple):
    name: str
    parts: tuple[SubPattern, ...]
    tags: tuple[tuple[int, int, str], ...]
    """(first sub-pattern, the one after the last, label)."""

    def __str__(self) -> str:
        words = [part.source + part.repeat for part in self.parts]
        for first, after, label in self.tags:
            label = label if re.fullmatch(r'[^<>\s"/]+', label) else quote(label)
            words[first] = f"<{label}> {words[first]}"
            words[after - 1] += f" </{label}>"
        return f"{self.name}: {' '.join(words)}"


@dataclass
class RuleFile:
    rules: list[Rule] = field(default_factory=list)
    definitions: list[str] = field(default_factory=list)
    """The `let` lines, as written."""

    def text(self, rules: Iterable[Rule] | None = None) -> str:
        lines = [*self.definitions, *map(str, self.rules if rules is None else rules)]
        return "".join(f"{line}\n" for line in lines)


def quote(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'


def compile_pattern(pattern: str) -> Any:
    """RE2 takes linear time on any pattern, which Python's own engine does not."""
    return re2.compile(pattern, _REGEX_OPTIONS)


def compile_patterns(patterns: Sequence[str]) -> Callable[[str], Iterable[int]]:
    """A function that gives the numbers of the patterns that match a whole text."""
    together = re2.Set.FullMatchSet(_REGEX_OPTIONS)
    try:
        for pattern in patterns:
            together.Add(pattern)
        together.Compile()
    except re2.error:  # too large for one automaton
        apart = list(map(compile_pattern, patterns))
        return lambda text: [at for at, each in enumerate(apart) if each.fullmatch(text)]
    return lambda text: together.Match(text) or ()


def parse_rules(lines: Iterable[Line], path: StrPath) -> RuleFile:
    file = RuleFile()
    named: dict[str, Test] = {}
    for number, text in lines:
        if text.strip() and not text.lstrip().startswith("#"):
            _LineParser(text.rstrip(), number, path, named).parse_into(file)
    if not file.rules:
        raise MeikanError("holds no rules", path=path)
    return file


class _LineParser:
    def __init__(self, text: str, number: int, path: StrPath, named: dict[str, Test]) -> None:
        self._text, self._number, self._path, self._named = text, number, path, named
        self._at = 0

    def parse_into(self, file: RuleFile) -> None:
        head = self._take(_HEAD) or self._fail('expected "name:" or "let NAME ="')
        if head["rule"]:
            file.rules.append(self._rule(head["rule"]))
            return
        if head["set"] in self._named:
            self._fail(f"${head['set']} is already defined", head.start("set"))
        self._named[head["set"]] = self._test()
        if not self._at_end():
            self._fail("a definition holds one sub-pattern, without ?, * or +")
        file.definitions.append(self._text.strip())

    def _rule(self, name: str) -> Rule:
        parts: list[SubPattern] = []
        tags, opened = [], None
        while not self._at_end():
            start = self._at
            if tag := self._take(_TAG):
                label = _unquote(tag[2])
                if not tag[1] and not opened:
                    opened = len(parts), label, start
                elif tag[1] and opened and opened[1] == label and opened[0] < len(parts):
                    tags.append((opened[0], len(parts), label))
                    opened = None
                else:
                    self._fail(f"{tag[0]} does not pair up around a sub-pattern", start)
                continue
            test = self._test()
            source = self._text[start : self._at]
            repeat = self._text[self._at : self._at + 1].strip() if self._sees("?*+") else ""
            self._at += len(repeat)
            parts.append(SubPattern(test, repeat, source))
        if opened:
            self._fail(f"<{opened[1]}> is never closed", opened[2])
        if all(part.repeat in ("?", "*") for part in parts) or len(parts) > MAX_SUBPATTERNS:
            self._fail(f"a rule needs 1 to {MAX_SUBPATTERNS} sub-patterns, not all optional", 0)
        return Rule(name, tuple(parts), tuple(tags))

    def _test(self) -> Test:
        if found := self._take(_SHORTHAND):
            return (self._condition("surface", "=", found[0], found.start()),)
        if found := self._take(re.compile(r"\$(\w+)")):
            if found[1] not in self._named:
                self._fail(f"{found[0]} is not defined above", found.start())
            return self._named[found[1]]
        if not self._take(re.compile(r"\[")):
            seen = excerpt(self._text[self._at :], 10)
            self._fail(f'expected "word", /regex/, [conditions] or $NAME at {seen}')
        conditions = []
        while found := self._take(_CONDITION):
            conditions.append(self._condition(found[1], found[2], found[3], found.start(1)))
        if not self._take(re.compile(r"\]")):
            self._fail("expected key=value or ]")
        return tuple(conditions)

    def _condition(self, key: str, operator: str, source: str, column: int) -> Condition:
        if key not in KEYS:
            self._fail(f"there is no key {key!r}; there are {', '.join(KEYS)}", column)
        values, patterns = set(), []
        for value in re.findall(_VALUE, source):
            if value.startswith("/"):
                patterns.append(_narrow_pattern(value[1:-1]))
                try:
                    compile_pattern(patterns[-1])
                except (re2.error, UnicodeError) as error:
                    cause = error.args[0]
                    reason = cause.decode(errors="replace") if isinstance(cause, bytes) else cause
                    self._fail(f"bad regular expression: {reason}", column)
            else:
                values.add(normalize(_unquote(value)) if key != "gaz" else _unquote(value))
        if key == "type" and not values <= set(CHARACTER_TYPES):
            self._fail(f"a type is one of {', '.join(CHARACTER_TYPES)}", column)
        return Condition(key, operator == "!=", frozenset(values), tuple(patterns))

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        self._at_end()
        if found := pattern.match(self._text, self._at):
            self._at = found.end()
        return found

    def _sees(self, characters: str) -> bool:
        return self._text.startswith(tuple(characters), self._at)

    def _at_end(self) -> bool:
        """Step over spaces, and say whether only a comment or nothing is left."""
        while self._sees(" \t　"):
            self._at += 1
        return self._at == len(self._text) or self._sees("#")

    def _fail(self, cause: str, column: int | None = None) -> NoReturn:
        column = self._at if column is None else column
        raise MeikanError(f"column {column + 1}: {cause}", path=self._path, line=self._number)


def _unquote(value: str) -> str:
    return re.sub(r"\\(.)", r"\1", value[1:-1]) if value.startswith('"') else value


def _narrow_pattern(pattern: str) -> str:
    """Normalise as the text is. A full-width （ becomes a literal, not the start of a group."""
    return re.sub(
        r"[^\0-\x7f]+",
        lambda run: re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", normalize(run[0])),
        pattern,
    )


def numbered(text: str) -> Iterator[Line]:
    return enumerate(text.split("\n"), 1)
