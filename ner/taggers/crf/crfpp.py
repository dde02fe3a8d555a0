"""Columns and a template for CRF++, with the paper's features."""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence

from gazetteer.columns import crfpp_cell
from gazetteer.file import GazetteerFile
from meikan_core.formats.corpora.tags import tags_from_ranges
from meikan_core.text.characters import CHARACTER_TYPES
from meikan_core.text.units import Sentence
from ner.features.batch import PassageBatch, in_batches
from ner.features.gazetteers import GazetteerTracks, gazetteer_templates
from ner.features.passage import training_passages
from ner.features.tracks import hash_text
from ner.taggers.crf.features import baseline_templates, baseline_tracks, edge_templates

_BASELINE = ("ch", "ct", "m_mo", "m_mm", "m_mp", "bm", "bi", "bp", "bh")
_WITHOUT_PREFIX = ("ch", "ct")


def _columns(gazetteers: int) -> list[str]:
    return [*_BASELINE, *(f"g{i}.{kind}" for i in range(gazetteers) for kind in ("match", "class"))]


def crfpp_columns(sentences: Iterable[Sentence], files: Sequence[GazetteerFile]) -> Iterator[str]:
    """A line for each normalised character, with its IOB2 answer last. A space is written ␣."""
    listed = GazetteerTracks(files, "paper")
    labels = {hash_text(value): value for file in files for value in file.column().values}
    passages = (each for sentence in sentences for each in training_passages([sentence], "ja"))
    for batch in in_batches(passages):
        tracks, spelt = (
            baseline_tracks(batch) | listed(batch)[0],
            ChainMap(_spellings(batch), labels),
        )
        columns = []
        for name in _columns(len(files)):
            hashed = tracks[name].rows().tolist()
            spans = [(start, end, spelt[value]) for start, end, value in hashed if value]
            is_bare = name in _WITHOUT_PREFIX
            columns.append(
                [s[2] for s in spans] if is_bare else tags_from_ranges(len(batch.codes), spans)
            )
        rows = zip(*columns, strict=True)
        for passage in batch.passages:
            answers = tags_from_ranges(len(passage.text), (each[:3] for each in passage.entities))
            lines = (
                "\t".join(map(crfpp_cell, (*row, tag)))
                for tag, row in zip(answers, rows, strict=False)
            )
            yield "\n".join(lines) + "\n\n"


def _spellings(batch: PassageBatch) -> dict[int, str]:
    """What each hash of the baseline's tracks stands for."""
    words = {*batch.parse(with_heads=False).listed, *batch.words.listed()}
    texts = {
        "",
        *CHARACTER_TYPES,
        *"".join(batch.texts),
        *(t for w in words for t in (w.surface, w.pos)),
    }
    return {hash_text(text): text for text in texts}


def crfpp_template(files: Sequence[GazetteerFile]) -> str:
    """The paper's whole Table 3. Train with `crf_learn -f 2` for its cut of rare features."""
    columns = _columns(len(files))
    nodes = baseline_templates("ja") + gazetteer_templates(files, "paper")
    lines = [
        f"{kind}{number:03}:" + "/".join(f"%x[{at},{columns.index(name)}]" for name, at in template)
        for kind, templates in (("U", nodes), ("B", edge_templates(len(files))))
        for number, template in enumerate(templates)
    ]
    return "\n".join([*lines, "B"]) + "\n"
