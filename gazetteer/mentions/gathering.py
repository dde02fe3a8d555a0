"""Reading the text once more, on all ranks, for the mentions of its nouns.

Matching the longest noun at each place takes a fraction of the time of analysing the text again.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from hashlib import blake2b
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gazetteer.file import key_of
from gazetteer.growing.evidence import TOPIC_SIZE, Evidence
from gazetteer.growing.profiles import Profiles
from gazetteer.growing.rows import largest
from gazetteer.matching.bulk import find_in_texts
from gazetteer.matching.table import table_of
from gazetteer.mentions import kernels as k
from gazetteer.mentions.combining import Findings, combine
from meikan_core.extraction.phrases import MAX_NOUN_LENGTH
from meikan_core.formats.forms.format import Text
from meikan_core.formats.sources import Chunk, TextOptions, plan_shares
from meikan_core.formats.sources.seen import NOTHING_SEEN, Digests, all_lines, line_digests, unseen
from meikan_core.reading.pieces import Piece, count_lines
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.sharing import StageProgress, Task, work_through
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.journal import Journal, holding, working_folder
from meikan_core.text.coded import Coded, codes_of

_LEAST_NOUNS = 220_000
_LEAST_FOR_TOPIC = 200
"""The weight of a noun's triples, from which its class is sure enough to tell a topic."""
_PARENTHESES = re.compile(
    r"[(（](?:"
    r"[^()（）\n]{0,60}?(?:以下|略称|通称|略して)[はをに単、,，:：・ 　]*"
    r"[「『“\"]?(?P<defined>[^「」『』”\"()（）、。，\n]{2,20}?)"
    r"(?:[」』”\"、。，)）]|と[いう言称略呼記表])"
    r"|(?P<said>[ぁ-ゖー・ 　]{2,40}|[^ぁ-ゖ0-9０-９()（）、。，,:：\n]{2,30})[、，,)）]"
    r")"
)
_IN_COMPOUND = re.compile("[ァ-ヺー々一-鿿A-Za-zＡ-Ｚａ-ｚ]")


class _Nouns(NamedTuple):
    joined: str
    classes: NDArray[np.int32]
    weights: NDArray[np.float32]
    """How much a mention says of the topic."""


def gather_evidence(
    inputs: Sequence[Path],
    reading: TextOptions,
    open_profiles: Callable[[], Profiles],
    output: Path,
    ranks: Ranks,
    on_progress: Callable[[StageProgress], None] = lambda progress: None,
    earlier: Evidence | None = None,
) -> Evidence | None:
    """On the root, of the lines that its `earlier` evidence lacks. It works beside `output`."""
    seen, mean = ranks.broadcast(
        (earlier.lines, earlier.mean_topic) if earlier else (NOTHING_SEEN, [])
    )
    nouns = ranks.on_root(lambda: _nouns_of(open_profiles()))
    folder = ranks.broadcast(working_folder(output, None))
    with ExitStack() as stack:
        task = None
        with ranks.apart():
            reader = _Reader(nouns, seen)
            if ranks.is_root:
                stack.enter_context(holding(folder, resume=False))
                shares = plan_shares(list_files(inputs), reading)
                task = Task(shares, list(map(str, range(len(shares)))), on_progress)
        work_through(task, reader, Journal(folder, "mentions"), ranks)
    return combine(reader.names, reader.totals, reader.findings, mean, ranks)


def _nouns_of(profiles: Profiles) -> _Nouns:
    modelled = int(np.count_nonzero(np.diff(profiles.noun_classes.indptr)))
    size = min(max(modelled, _LEAST_NOUNS), len(profiles.nouns))
    best = largest(profiles.noun_classes[:size][:, profiles.finest], 1)
    classes = np.zeros(size, np.int32)
    classes[np.diff(best.indptr) > 0] = best.indices
    counts, nouns = profiles.counts[:size], profiles.nouns[:size]
    weights = np.minimum(np.log(counts[0] / np.maximum(counts, 1)), 7) ** 2
    weights *= (counts >= min(_LEAST_FOR_TOPIC, counts[size // 20])) & (np.diff(best.indptr) > 0)
    return _Nouns("\n".join(nouns), classes, weights.astype(np.float32))


class _Reader:
    """It holds all that it has found until the end, which is too soon to be worth saving for."""

    is_full = False

    def __init__(self, nouns: _Nouns, seen: Digests) -> None:
        self._nouns, self._seen, self.names = nouns, seen, nouns.joined.split("\n")
        numbered = zip(self.names, range(len(self.names)), strict=True)
        self._table = table_of(numbered, 2 * MAX_NOUN_LENGTH, folds=True)
        self._lengths = np.fromiter(map(len, self.names), np.uint8, len(self.names))
        shape = int(nouns.classes.max()) + 1, TOPIC_SIZE
        self._sketches = np.random.default_rng(0).standard_normal(shape, np.float32)
        self.totals, self.findings = k.Totals.empty(len(self.names)), Findings()

    def add(self, chunk: Chunk) -> int:
        return sum(self._read(piece, text) for piece, text in chunk.pieces([]))

    def take(self) -> tuple[list[bytes], Any]:
        return [], None

    def _read(self, piece: Piece, text: Text) -> int:
        # A blank in place of a line would end its document.
        findings, text = self.findings, unseen(text, self._seen, " ")
        findings.redirects |= {key_of(alias): key_of(to) for alias, to in text.redirects.items()}
        prose = all_lines(text)
        if not prose.strip():
            return 0
        codes = codes_of(prose)
        findings.lines.append(line_digests(codes))
        bounds = np.append(0, np.flatnonzero(codes == ord("\n")) + 1)
        matches = find_in_texts(self._table, Coded(codes, bounds), "longest")
        mentions = k.whole_words(matches, codes, bounds)
        documents = findings.documents + _documents_of(text, np.diff(bounds))
        findings.documents = int(documents[-1])
        k.add_counts(self.totals, mentions, documents)
        k.add_topics(self.totals, mentions, documents, *self._nouns[1:], self._sketches)
        k.add_examples(self.totals, mentions, codes, *self._place(piece, text, len(documents)))
        others = mentions[k.respelled(mentions, codes, self._lengths)].tolist()
        findings.spellings.update([(row, prose[start:end]) for _, start, end, row in others])
        self._note_asides(prose, mentions)
        return len(prose)

    def _place(self, piece: Piece, text: Text, lines: int) -> tuple[int, int]:
        """A hash of the file's name; and the first line, or 0 if the lines are not the file's."""
        name, line = piece.place()
        digest = blake2b(name.encode(errors="replace"), digest_size=7).digest()
        self.findings.sources[source := int.from_bytes(digest)] = name
        is_verbatim = text.documents is None and abs(count_lines(piece.data) - lines) <= 1
        return source, line if is_verbatim else 0

    def _note_asides(self, prose: str, mentions: k.Longs) -> None:
        ending = np.full(len(prose) + 1, -1)
        ending[mentions[:, k.END]] = np.arange(len(mentions))
        for found in _PARENTHESES.finditer(prose):
            at = found.start() - prose.endswith(("」", "』"), 0, found.start())
            if (mention := ending.item(at)) < 0:
                continue
            _, start, end, row = mentions[mention].tolist()
            is_whole = not _IN_COMPOUND.match(prose, max(start - 1, 0), start)
            if found["defined"] and (is_whole or end - start > 3):  # 子会社青葉商事(以下…)
                self.findings.asides[row, found["defined"], True] += 1
            elif is_whole:
                self.findings.asides[row, found["said"], False] += 1


def _documents_of(text: Text, lengths: k.Longs) -> k.Longs:
    """For each line, from 1."""
    if text.documents is not None:
        sizes = [size for size in text.documents if size]
        return np.arange(1, len(sizes) + 1).repeat(sizes)
    is_blank = lengths == 1
    begins = np.append(False, is_blank[:-1]) & ~is_blank
    begins[: is_blank.argmin() + 1] = False
    ids = [each.document for each in text.parsed]
    begins[len(begins) - len(ids) + 1 :] = [a != b for a, b in pairwise(ids)]
    return np.asarray(1 + begins.cumsum())
