"""Reading the text once more, on all ranks, for the mentions of its nouns.

Matching the longest noun at each place takes a tenth of the time of analysing the text again.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
import zstandard
from numpy.typing import NDArray

from gazetteer.file import key_of
from gazetteer.growing.evidence import EXAMPLE, TOPIC_SIZE, Aside, Evidence
from gazetteer.growing.profiles import Profiles
from gazetteer.growing.rows import largest
from gazetteer.matching.bulk import find_in_texts
from gazetteer.matching.table import table_of
from gazetteer.mentions import kernels as k
from meikan_core.extraction.phrases import MAX_NOUN_LENGTH
from meikan_core.formats.forms.format import Text
from meikan_core.formats.sources import Chunk, TextOptions, plan_shares
from meikan_core.reading.pieces import Piece, count_lines
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.sharing import StageProgress, Task, work_through
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.journal import Journal, holding, working_folder
from meikan_core.text.coded import Coded, codes_of, text_of
from meikan_core.text.normalize import normalize

_LEAST_NOUNS = 300_000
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
) -> None:
    nouns, folder = ranks.on_root(
        lambda: (_nouns_of(open_profiles()), working_folder(output, None))
    )
    with ExitStack() as stack:
        task = None
        with ranks.apart():
            reader = _Reader(nouns)
            if ranks.is_root:
                stack.enter_context(holding(folder, resume=False))
                shares = plan_shares(list_files(inputs), reading)
                task = Task(shares, list(map(str, range(len(shares)))), on_progress)
        work_through(task, reader, Journal(folder, "mentions"), ranks)
    evidence = reader.finish(ranks)
    ranks.on_root(lambda: evidence.save(output) if evidence else None)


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

    def __init__(self, nouns: _Nouns) -> None:
        self._nouns, self._names = nouns, nouns.joined.split("\n")
        numbered = zip(self._names, range(len(self._names)), strict=True)
        self._table = table_of(numbered, 2 * MAX_NOUN_LENGTH, folds=True)
        self._lengths = np.fromiter(map(len, self._names), np.uint8, len(self._names))
        shape = int(nouns.classes.max()) + 1, TOPIC_SIZE
        self._sketches = np.random.default_rng(0).standard_normal(shape, np.float32)
        self._totals, self._documents = k.Totals.empty(len(self._names)), 0
        self._spellings: Counter[tuple[int, str]] = Counter()
        self._asides: Counter[tuple[int, str, bool]] = Counter()
        self._sources: dict[int, str] = {}
        self._redirects: dict[str, str] = {}

    def add(self, chunk: Chunk) -> int:
        return sum(self._read(piece, text) for piece, text in chunk.pieces([]))

    def take(self) -> tuple[list[bytes], Any]:
        return [], None

    def _read(self, piece: Piece, text: Text) -> int:
        prose = text.prose + "".join(f"{_one_line(each.text)}\n" for each in text.parsed)
        self._redirects |= {key_of(alias): key_of(title) for alias, title in text.redirects.items()}
        if not prose.strip():
            return 0
        codes = codes_of(prose)
        bounds = np.append(0, np.flatnonzero(codes == ord("\n")) + 1)
        matches = find_in_texts(self._table, Coded(codes, bounds), "longest")
        mentions = k.whole_words(matches, codes, bounds)
        documents = self._documents + _documents_of(text, np.diff(bounds))
        self._documents = int(documents[-1])
        name, line = piece.place()
        if abs(count_lines(piece.data) - len(documents)) > 1 or text.documents is not None:
            line = 0  # its lines are not those of the file
        source = (
            crc32(name.encode(errors="replace")) << 31
            | crc32(name[::-1].encode(errors="replace")) >> 1
        )
        self._sources[source] = name
        k.add_counts(self._totals, mentions, documents)
        k.add_topics(self._totals, mentions, documents, *self._nouns[1:], self._sketches)
        k.add_examples(self._totals, mentions, codes, source, line)
        others = mentions[k.respelled(mentions, codes, self._lengths)].tolist()
        self._spellings.update([(row, prose[start:end]) for _, start, end, row in others])
        self._note_asides(prose, mentions)
        return len(prose)

    def _note_asides(self, prose: str, mentions: k.Longs) -> None:
        ending = np.full(len(prose) + 1, -1)
        ending[mentions[:, k.END]] = np.arange(len(mentions))
        for found in _PARENTHESES.finditer(prose):
            at = found.start()
            if (mention := ending.item(at - (prose[at - 1 : at] in ("」", "』")))) < 0:
                continue
            _, start, _, row = mentions[mention].tolist()
            if not _IN_COMPOUND.match(prose, max(start - 1, 0), start) or (
                found["defined"] and len(self._names[row]) > 3
            ):
                self._asides[row, found["defined"] or found["said"], bool(found["defined"])] += 1

    def finish(self, ranks: Ranks) -> Evidence | None:
        """Put together what all ranks have found, on the root."""
        totals = self._totals
        counts, topics = ranks.sum(totals.counts), ranks.sum(totals.topics)
        least = np.full(len(counts), np.iinfo(np.int64).max)
        for _ in range(k.EXAMPLES):
            below = np.where(totals.priorities < least[:, None], totals.priorities, 0)
            least = ranks.maximum(below.max(axis=1))
        rows, slots = np.nonzero(totals.priorities >= np.maximum(least, 1)[:, None])
        places = totals.places[rows, slots]
        quoted = text_of(k.pick_quotations(totals, rows, slots))
        sources = {source: self._sources[source] for source in np.unique(places["source"]).tolist()}
        known = set(self._names) if self._redirects else ()
        redirects = {alias: title for alias, title in self._redirects.items() if title in known}
        own = rows, totals.priorities[rows, slots], places, quoted
        found = ranks.gather(
            (own, sources, self._spellings, self._asides, redirects, self._documents)
        )
        with ranks.apart():
            if not ranks.is_root:
                return None
            examples, named, spellings, asides, leading, documents = zip(*found, strict=True)
            files = dict(sorted(pair for each in named for pair in each.items()))
            chosen, quotations = _best_examples(examples, np.array(list(files), np.int64))
            return Evidence(
                names=self._names,
                counts=counts[:, 0],
                documents=counts[:, 1],
                spellings=_commonest(_added(spellings), self._names, counts[:, 0]),
                asides=_normalised(_added(asides)),
                redirects=dict(sorted(pair for each in leading for pair in each.items())),
                topics=_directions(topics, counts[:, 0]),
                places=chosen,
                quotations=zstandard.compress(quotations.encode(errors="surrogatepass"), 1),
                sources=list(files.values()),
                total_documents=sum(documents),
            )


def _one_line(text: str) -> str:
    return text.replace("\n", " ")


def _documents_of(text: Text, lengths: k.Longs) -> k.Longs:
    """For each line, from 1."""
    if text.documents is not None:
        return np.arange(1, np.count_nonzero(text.documents) + 1).repeat(
            [*filter(None, text.documents)]
        )
    is_blank = lengths == 1
    begins = np.append(False, is_blank[:-1]) & ~is_blank
    begins[: is_blank.argmin() + 1] = False
    ids = [each.document for each in text.parsed]
    begins[len(begins) - len(ids) + 1 :] = [a != b for a, b in pairwise(ids)]
    return np.asarray(1 + begins.cumsum())


def _added(counters: Sequence[Counter[Any]]) -> Counter[Any]:
    for each in counters[1:]:
        counters[0].update(each)
    return counters[0]


def _commonest(
    spellings: Counter[tuple[int, str]], names: list[str], counts: k.Longs
) -> dict[int, str]:
    plain = counts.copy()
    best: dict[int, tuple[int, str]] = {}
    for (row, spelling), count in spellings.items():
        if spelling != names[row]:
            plain[row] -= count
            best[row] = max(best.get(row, (0, "")), (count, spelling))
    return {row: best[row][1] for row in sorted(best) if best[row][0] > plain[row]}


def _normalised(asides: Counter[tuple[int, str, bool]]) -> list[Aside]:
    joined: Counter[tuple[int, str, bool]] = Counter()
    for (row, text, is_definition), times in asides.items():
        joined[row, normalize(text).strip(), is_definition] += times
    return [Aside(*key, times) for key, times in sorted(joined.items())]


def _directions(topics: NDArray[np.int32], counts: k.Longs) -> NDArray[np.int8]:
    """Away from the mean of the whole text, and of one length."""
    mean = topics.sum(axis=0, dtype=np.int64) / max(counts.sum(), 1)
    apart = topics.astype(np.float32)
    apart -= np.outer(counts.astype(np.float32), mean.astype(np.float32))
    apart *= 127 / (np.sqrt(np.einsum("ij,ij->i", apart, apart))[:, None] + 1e-9)
    return np.asarray(np.rint(apart), np.int8)


def _best_examples(found: Sequence[Any], sources: k.Longs) -> tuple[NDArray[np.void], str]:
    """In order. Where ranks have met the same sentence, its first place is kept."""
    rows, priorities, places = (np.concatenate([each[at] for each in found]) for at in range(3))
    order = np.lexsort((places["line"], places["source"], -priorities, rows))
    order = order[
        (np.diff(rows[order], prepend=-1) != 0) | (np.diff(priorities[order], prepend=-1) != 0)
    ]
    chosen = np.empty(len(order), EXAMPLE)
    for field in ("size", "start", "end", "line"):
        chosen[field] = places[field][order]
    chosen["row"], chosen["source"] = rows[order], sources.searchsorted(places["source"][order])
    text, bounds = (
        "".join(each[3] for each in found),
        np.append(0, places["size"].cumsum(dtype=np.int64)),
    )
    spans = zip(bounds[order].tolist(), bounds[order + 1].tolist(), strict=True)
    return chosen, "".join([text[start:end] for start, end in spans])
