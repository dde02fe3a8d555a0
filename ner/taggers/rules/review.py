"""Looking into a trained rule tagger: listing, filtering and explaining its rules."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from meikan_core.text.normalize import normalize_with_offsets
from ner.features.batch import PassageBatch
from ner.features.passage import Passage, pieces
from ner.tagger import tag_names
from ner.taggers.rules import tables
from ner.taggers.rules.kernels import Longs
from ner.taggers.rules.tagger import RuleTagger

_GAZETTEERS = "(the gazetteers)"


def list_rules(tagger: RuleTagger, *, with_tables: bool) -> Iterator[dict[str, Any]]:
    names = tag_names(tagger.labels)
    for number, rule in enumerate(tagger.rule_file.rules):
        rows = tagger.matcher.rows(number)
        counts = tagger.state["counts"][rows]
        matches = int(counts[:, tables.ST].sum(axis=1).max())
        row: dict[str, Any] = {
            "matches": matches,
            "entropy": tables.entropy(counts),
            "rule": str(rule),
        }
        if with_tables:
            row["tables"] = [
                {
                    "sub-pattern": part.source + part.repeat,
                    "position": position,
                    "trust": round(float(trust[at]), 3),
                    "tags": {
                        t: round(float(p), 3)
                        for t, p in zip(names[at % 2], shares, strict=True)
                        if p >= 0.005
                    },
                }
                for part, table, trust in zip(
                    rule.parts, tagger.tables[rows], tagger.trust[rows], strict=True
                )
                for at, (position, shares) in enumerate(zip(tables.POSITIONS, table, strict=True))
                if shares.sum() > 0
            ]
        yield row


def filter_rules(tagger: RuleTagger, max_entropy: float, *, retag: bool) -> tuple[str, int]:
    """A deterministic rule file of the rules that are sure enough, and their number.

    A rule with no tags of its own, or with `retag` any rule, gets the tags that the corpus favours.
    """
    kept = []
    for number, rule in enumerate(tagger.rule_file.rules):
        counts = tagger.state["counts"][tagger.matcher.rows(number)]
        if retag or not rule.tags:
            rule = tables.likeliest_tags(rule, counts, tagger.labels)
        entropy = tables.entropy(counts)
        if rule.tags and entropy is not None and entropy <= max_entropy:
            kept.append(rule)
    return tagger.rule_file.text(kept), len(kept)


def explain(tagger: RuleTagger, text: str) -> Iterator[dict[str, Any]]:
    """For each entity, every rule that matched on it, and how far that rule backs its label."""
    normalized = normalize_with_offsets(text)
    for offset, stop in pieces(text, normalized):
        passage = Passage(normalized.text[offset:stop], "ja")
        batch = PassageBatch([passage])
        opinions = list(_opinions(tagger, batch))
        for start, end, label, _ in next(tagger.find([passage])):
            first, after = batch.words.starts.searchsorted([start, end])
            own_tags = slice(1 + 2 * tagger.labels.index(label), 3 + 2 * tagger.labels.index(label))
            for source, words, shares in opinions:
                if (is_inside := (words >= first) & (words < after)).any():
                    support = float(shares[is_inside, own_tags].sum(axis=1).mean())
                    yield {
                        "entity": text[slice(*normalized.original(offset + start, offset + end))],
                        "label": label,
                        "support": support if support >= 0 else None,  # NaN: unseen in training
                        "rule": source,
                    }


def _opinions(tagger: RuleTagger, batch: PassageBatch) -> Iterator[tuple[str, Longs, tables.Reals]]:
    """Each match with the word and the table at each edge that it covers; last, the gazetteers."""
    listed, tags = tagger.listings(batch), tagger.tables.shape[2]
    for rule, bounds in tagger.matcher.matches(batch, listed)[0]:
        parts = enumerate(pairwise(bounds), tagger.matcher.rows(rule).start)
        places, voters = tables.votes_of(np.array([(part, *words) for part, words in parts]))
        yield (
            str(tagger.rule_file.rules[rule]),
            places // 2,
            tagger.tables.reshape(-1, tags)[voters],
        )
    if tagger.odds:
        shares = tagger.reweigh(tagger.state["prior"], listed).reshape(-1, tags)
        yield _GAZETTEERS, np.arange(len(shares)) // 2, shares
