"""From links between nouns to one canonical name for each group."""

from collections.abc import Callable, Iterable, Mapping

from gazetteer.growing.text import Text
from gazetteer.variants.abbreviations import (
    defined_links,
    redirect_links,
    shortened_links,
    state_links,
)
from gazetteer.variants.file import SPELLING, Variant
from gazetteer.variants.spellings import (
    legal_form_links,
    lemma_links,
    lemmas_of,
    spelling_links,
    with_lemmas,
)
from meikan_core.runtime.parallel.ranks import Ranks


def learn_variants(
    open_text: Callable[[], Text],
    redirects: Mapping[str, str],
    ranks: Ranks,
    earlier: Iterable[Variant] = (),
) -> list[Variant]:
    """On the root, which alone opens the text. The other ranks look up lemmas meanwhile.

    The `earlier` links of an updated build stay.
    """
    nouns, others = ranks.on_root(lambda: with_lemmas(open_text())), ranks.size - 1
    own = ranks.scatter([[], *(nouns[at::others] for at in range(others))] if others else [nouns])
    with ranks.apart():
        if ranks.is_root:
            text = open_text()
            spellings, shortened = list(spelling_links(text)), list(shortened_links(text))
        found = {noun: lemmas_of(noun) for noun in own}
    known = {noun: key for each in ranks.gather(found) for noun, key in each.items()}
    with ranks.apart():
        if not ranks.is_root:
            return []
        spellings += lemma_links(text, {noun: known[noun] for noun in nouns})
        return _grouped(text, spellings, shortened, redirects, earlier)


def _grouped(
    text: Text,
    spellings: list[Variant],
    shortened: list[Variant],
    redirects: Mapping[str, str],
    earlier: Iterable[Variant],
) -> list[Variant]:
    """By name, the commonest first. Surer kinds of link go first, and none is undone."""
    groups = _Groups(text, earlier)
    groups.join(spellings)
    groups.join(legal_form_links(text))
    groups.join(defined_links(text, {each.variant: each.name for each in groups.variants()}))
    groups.join(
        redirect_links(text, {**(text.evidence.redirects if text.evidence else {}), **redirects})
    )
    groups.join(state_links(text))
    groups.join(shortened)
    return sorted(groups.variants(), key=lambda each: (text.row(each.name), each.variant))


class _Groups:
    def __init__(self, text: Text, earlier: Iterable[Variant]) -> None:
        self._text, self._links = text, {each.variant: each for each in earlier}
        self._settled = {each.name for each in self._links.values()}

    def join(self, links: Iterable[Variant]) -> None:
        """A short form takes its own spellings along, but never a name that it already has."""
        for link in links:
            own, other = self._followed(link.variant), self._followed(link.name)
            if own.name == other.name or own.kind != SPELLING:
                continue
            pair = [own.name, other.name]
            if link.kind == SPELLING:
                pair.sort(key=lambda name: (name in self._settled, -self._text.row(name)))
            self._links[pair[0]] = Variant(pair[0], pair[1], link.kind, link.confidence)

    def variants(self) -> list[Variant]:
        return list(map(self._followed, self._links))

    def _followed(self, variant: str) -> Variant:
        """To the end of its chain, whose kind is the first that is more than a spelling."""
        name, kind, confidence = variant, SPELLING, 1.0
        while link := self._links.get(name):
            name, confidence = link.name, confidence * link.confidence
            kind = link.kind if kind == SPELLING else kind
        return Variant(variant, name, kind, confidence)
