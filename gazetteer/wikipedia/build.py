"""Building the gazetteer: definitions in parallel, then redirects and clashes."""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from corpus.wikipedia.pages import Page, read_pages
from gazetteer.file import LABEL, UNKNOWN, key_of, write_gazetteer
from gazetteer.gazetteer import Gazetteer, load
from gazetteer.wikipedia.definitions import bare_title, define
from runtime.errors import StrPath
from runtime.parallel.batching import batches
from runtime.parallel.ranks import Ranks
from runtime.parallel.workers import parallel_map
from runtime.storage.files import list_files
from runtime.storage.provenance import describe_inputs
from runtime.storage.writing import check_writable

_BATCH_CHARACTERS = 1 << 20
_COST_OF_A_PAGE = 2000
_NO_SENTENCE, _INDEX = "\0no sentence", "\0index"
"""Labels that become UNKNOWN, and until then say why."""


def build_from_wikipedia(
    dumps: Sequence[StrPath],
    output: StrPath,
    *,
    ranks: Ranks,
    workers: int | None = None,
    language: str | None = None,
    clusters: StrPath | None = None,
    format: str | None = None,
    encoding: str | None = None,
    on_progress: Callable[[int], None] = lambda pages: None,
) -> dict[str, int]:
    """Write the gazetteer and return the counts of the paper's Table 1.

    With a cluster gazetteer, each entry also gets its hypernym's class, which joins rare hypernyms
    (篆刻家) to common ones (画家).
    """
    with ranks.apart():
        classes = load(clusters) if clusters and ranks.is_root else None
    files = ranks.on_root(lambda: list_files(dumps))
    ranks.on_root(lambda: check_writable(output, files))
    pages = (page for file in files for page in read_pages(file, format, encoding))
    work = batches(pages, lambda page: len(page.text) + _COST_OF_A_PAGE, _BATCH_CHARACTERS)
    labels: dict[str, str] = {}
    targets: dict[str, str] = {}
    for results in parallel_map(partial(_label, language), work, workers=workers, ranks=ranks):
        for title, label, target in results:
            if target:
                targets[title] = target
            else:
                labels[title] = sys.intern(label)
        on_progress(len(labels) + len(targets))
    return ranks.on_root(lambda: _finish(labels, targets, dumps, output, classes))


def _label(language: str | None, pages: list[Page]) -> list[tuple[str, str, str]]:
    results = []
    for title, text, redirect in pages:
        label = ""
        if not redirect:
            sentence, hypernym, is_index = define(title, text, language)
            label = _INDEX if is_index else hypernym or (UNKNOWN if sentence else _NO_SENTENCE)
        results.append((_spaced(title), label, _spaced(redirect.partition("#")[0]) or redirect))
    return results


def _spaced(title: str) -> str:
    return title.replace("_", " ").strip()


def _finish(
    labels: dict[str, str],
    targets: dict[str, str],
    dumps: Sequence[StrPath],
    output: StrPath,
    classes: Gazetteer | None,
) -> dict[str, int]:
    redirected = _follow(labels, targets)
    sizes = Counter(labels.values()) + Counter(redirected.values())
    hypernyms = {label: n for label, n in sizes.items() if _public(label) != UNKNOWN}
    counts = {
        "page titles processed": len(labels.keys() | targets.keys()),
        "articles found": sizes.total(),
        "found by redirection": len(redirected),
        "first sentences found": sizes.total() - sizes[_NO_SENTENCE] - sizes[_INDEX],
        "hypernyms extracted": sum(hypernyms.values()),
        "distinct hypernyms": len(hypernyms),
    }
    lost = dict.fromkeys((t for t in targets if t not in redirected and t not in labels), UNKNOWN)
    entries = _settle([labels, redirected, lost])
    provenance = describe_inputs(dumps) | {"source": "wikipedia", "counts": counts}
    names, columns = list(entries), {LABEL: list(entries.values())}
    if classes is not None:
        found = {hypernym: classes.get(hypernym) or UNKNOWN for hypernym in hypernyms}
        columns["hypernym class"] = [found.get(label, UNKNOWN) for label in columns[LABEL]]
    return counts | {"entries": write_gazetteer(output, names, columns, provenance)}


def _follow(labels: dict[str, str], targets: dict[str, str]) -> dict[str, str]:
    """The label at the end of each chain of redirects, unless it loops or leads nowhere."""
    reached: dict[str, str | None] = {}
    for source in targets:
        chain, title = [], source
        while title not in labels and title not in reached and title in targets:
            reached[title] = None  # so a loop ends when it comes round
            chain.append(title)
            title = targets[title]
            if title not in labels and title not in targets:  # links ignore the first letter's case
                title = title[:1].upper() + title[1:]
        reached.update(dict.fromkeys(chain, labels.get(title) or reached.get(title)))
    return {title: label for title, label in reached.items() if label}


def _settle(groups: list[dict[str, str]]) -> dict[str, str]:
    """One label for each name, whatever the order of the pages.

    A page with exactly that title wins, an article before a redirect. Where there is none, or only
    a disambiguation page, the qualified titles vote, and a tie goes to the first in code order.
    """
    entries: dict[str, str] = {}
    votes: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for group in groups:
        for title in sorted(group):
            if (name := bare_title(title)) == title:
                entries.setdefault(name, group[title])
            else:
                votes[name][_public(group[title])] += 1
    defined = {key_of(name) for name, label in entries.items() if label != _INDEX} if votes else ()
    for name, tally in votes.items():
        if key_of(name) not in defined:
            entries[name] = min(tally, key=lambda label: (label == UNKNOWN, -tally[label], label))
    return {name: _public(label) for name, label in entries.items()}


def _public(label: str) -> str:
    return UNKNOWN if label in (_NO_SENTENCE, _INDEX) else label
