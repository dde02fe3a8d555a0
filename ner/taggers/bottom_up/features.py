"""The fourteen groups of chunk features. The numbers in comments are those of the paper."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from corpus.characters import word_shape
from corpus.dependencies.phrases import dependency_of
from corpus.morphology import Word
from gazetteer.file import LABEL, GazetteerFile
from ner.features.gazetteers import Matches
from ner.features.passage import Passage
from ner.features.tracks import hash_text
from ner.taggers.bottom_up.svm import Row
from ner.taggers.bottom_up.units import QUOTATION, chunks_of, find_units

_SPELLED_CHARACTERS = 12
_WHOLE_ENTRY = 3.0
"""The value of a chunk's own label in a gazetteer, which its many spelling features would drown."""


@lru_cache(maxsize=1 << 18)
def _word_features(place: str, word: Word) -> tuple[int, ...]:
    facts = [f"pos={word.pos}", f"word={word.surface}"]  # 5, 7
    if place in ("head", "tail", "before", "after"):
        facts += [f"type={word_shape(word.surface)}", f"last={word.surface[-1]}"]  # 3
    if place in ("head", "tail"):
        facts.append(f"class={word.pos[:7]}{word.form[:3]}")
    return tuple(hash_text(f"{place}.{fact}") for fact in facts)


class ChunkFeatures:
    """The units of one passage, and the features of their chunks."""

    def __init__(
        self, passage: Passage, files: Sequence[GazetteerFile], frames: Mapping[str, list[str]]
    ) -> None:
        self._passage, self._frames = passage, frames
        self._matches = [Matches(file, passage) for file in files]
        self.units = find_units(passage, self._matches)
        self._quotations = [found.span() for found in QUOTATION.finditer(passage.text)]
        self._bunsetsu = {  # by character; an aside comes later and so takes its own
            offset: (parse, index)
            for parse in passage.parses
            for index in range(len(parse.heads))
            for offset in range(*parse.span(index))
        }

    def text(self, first: int, after: int) -> str:
        spans = self._passage.spans
        return self._passage.text[spans[first][0] : spans[after - 1][1]]

    def of_unit(self, unit: range, cache: Mapping[str, str]) -> list[Row]:
        """A row for each of `chunks_of(unit)`. `cache` has the document's earlier entities."""
        head = self._passage.analysis.words[unit[-1]].surface
        shared = [*self._context(unit), f"unit.head={head}", f"unit.last={head[-1]}"]
        return [self._of_chunk(unit, *chunk, shared, cache) for chunk in chunks_of(unit)]

    def _of_chunk(
        self, unit: range, first: int, after: int, shared: list[str], cache: Mapping[str, str]
    ) -> Row:
        words, spans = self._passage.analysis.words, self._passage.spans
        chunk, text = words[first:after], self.text(first, after)
        start, end = spans[first][0], spans[after - 1][1]
        names = (word.pos for word in chunk if word.pos.startswith("名詞-固有名詞"))
        facts = [
            *shared,
            f"size={min(len(chunk), 6)}",  # 1
            f"place={first == unit.start},{after == unit.stop}",  # 2
            f"types={word_shape(text)[:40]}",  # 4
            f"length={min(len(text), _SPELLED_CHARACTERS)}",
            f"text={text}",  # 7
            f"first={text[0]}",
            f"prefix={text[:2]}",
            f"suffix={text[-2:]}",
            f"dictionary={','.join(dict.fromkeys(names))}",  # 8
            f"cache={cache.get(text, '')}",  # 10
        ]
        for left, right in self._quotations:  # 14
            if left < start and end < right:
                facts.append(f"quoted={left + 1 == start},{end + 1 == right}")
        row = {
            *map(hash_text, facts),
            *map(hash_text, text[:_SPELLED_CHARACTERS]),
            *_word_features("head", chunk[0]),
            *_word_features("tail", chunk[-1]),
        }
        for word in chunk:
            row.update(_word_features("anywhere", word))
        around = {"before": first - 1, "after": after, "before2": first - 2, "after2": after + 1}
        for place, at in around.items():  # 6
            row.update(
                _word_features(place, words[at]) if 0 <= at < len(words) else (hash_text(place),)
            )
        return dict.fromkeys(row, 1.0) | self._listed(first, after)

    def _listed(self, first: int, after: int) -> Row:  # 9
        spans, row = self._passage.spans, {}
        for index, matches in enumerate(self._matches):
            places = {"whole": (spans[first][0], spans[after - 1][1])}
            if after - first > 1:
                places |= {"head": spans[first], "tail": spans[after - 1]}
            for place, span in places.items():
                entry, value = matches.by_span.get(span), _WHOLE_ENTRY if place == "whole" else 1
                row[hash_text(f"g{index}.{place}.{entry is None}")] = 1.0
                if entry is None:
                    continue
                for title in matches.class_columns:
                    label = matches.file.value(entry, title)
                    row[hash_text(f"g{index}.{place}.{title}={label}")] = (
                        value if title == LABEL else 1.0
                    )
        return row

    def _context(self, unit: range) -> list[str]:
        found = self._bunsetsu.get(self._passage.spans[unit[-1]][0])
        if found is None:
            return []
        parse, index = found
        facts = [f"aside={parse.is_aside}"]  # 14
        facts.append(
            "particles=" + ",".join(w.surface for w in parse.words(index) if w.is_particle)
        )  # 11
        if (head := parse.heads[index]) >= 0:  # 12
            parent = parse.words(head)
            content = [
                word.base for word in parent if not (word.is_function or word.is_punctuation)
            ]
            facts += [f"parent.word={base}" for base in content[-3:-1]]
            facts += [f"parent.head={base}" for base in content[-1:]]
            facts.append("parent.particles=" + ",".join(w.surface for w in parent if w.is_particle))
        if self._frames and (triple := dependency_of(parse, index)):  # 13
            facts += (f"frame={ratio}" for ratio in self._frames.get(" ".join(triple[1:]), ()))
        return facts
