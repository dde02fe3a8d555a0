"""Building the gazetteer: definitions in parallel, then redirects and clashes."""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from gazetteer.file import CANONICAL, LABEL, UNKNOWN, key_of, write_gazetteer
from gazetteer.gazetteer import Gazetteer, load
from gazetteer.wikipedia.labelling import INDEX, NO_SENTENCE, DumpFile, label_pages
from meikan_core.formats.wikipedia.titles import bare_title, first_word, stored_title
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.parallel.forking import with_workers
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.parallel.sharing import StageProgress
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.journal import Journal, holding, working_folder
from meikan_core.runtime.storage.provenance import describe_inputs
from meikan_core.runtime.storage.writing import check_writable, remove_leftovers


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
    resume: bool = False,
    exact: bool = False,
    on_progress: Callable[[StageProgress], None] = lambda progress: None,
) -> dict[str, int]:
    """Write the gazetteer and return the counts of the paper's Table 1.

    With a cluster gazetteer, each entry also gets its hypernym's class, which joins rare hypernyms
    (篆刻家) to common ones (画家).
    """
    labels: dict[str, str] = {}
    targets: dict[str, str] = {}
    written: dict[str, str] = {}
    folder, files, classes = ranks.broadcast(working_folder(output, None)), [], None
    with ExitStack() as stack:
        with ranks.apart():
            if ranks.is_root:
                classes, files = load(clusters) if clusters else None, list_files(dumps)
                check_writable(output, files)
                stack.enter_context(holding(folder, resume=resume))
                remove_leftovers(output)
        shares = [DumpFile(file, format, encoding, is_alone=len(files) == 1) for file in files]
        journal, pool = Journal(folder, "pages"), with_workers(ranks, workers)
        rows = label_pages(shares, language, journal, pool, on_progress)
        for title, label, target, spelling in rows:
            if target:
                targets[title] = target
            elif label != NO_SENTENCE or title not in labels:  # a dump of stubs has no text
                labels[title] = sys.intern(label)
            if spelling:
                written[title] = spelling
        return ranks.on_root(
            lambda: _finish(labels, targets, written, dumps, output, classes, exact)
        )


def _finish(
    labels: dict[str, str],
    targets: dict[str, str],
    written: dict[str, str],
    dumps: Sequence[StrPath],
    output: StrPath,
    classes: Gazetteer | None,
    exact: bool,
) -> dict[str, int]:
    reached = _follow(labels, targets)
    redirected = {title: labels[article] for title, article in reached.items()}
    sizes = Counter(labels.values()) + Counter(redirected.values())
    hypernyms = {label: n for label, n in sizes.items() if _public(label) != UNKNOWN}
    counts = {
        "page titles processed": len(labels.keys() | targets.keys()),
        "articles found": sizes.total(),
        "found by redirection": len(redirected),
        "first sentences found": sizes.total() - sizes[NO_SENTENCE] - sizes[INDEX],
        "hypernyms extracted": sum(hypernyms.values()),
        "distinct hypernyms": len(hypernyms),
    }
    lost = dict.fromkeys((t for t in targets if t not in redirected and t not in labels), UNKNOWN)
    written = _respell_redirects(targets, written) | written
    entries = _settle([labels, redirected, lost], written)
    provenance = describe_inputs(dumps) | {"source": "wikipedia", "counts": counts}
    names, columns = list(entries), {LABEL: list(entries.values())}
    if canonical := _canonical_names(labels, targets | reached, written):
        columns[CANONICAL] = [canonical.get(name, "") for name in names]
    if classes is not None:
        found = {hypernym: classes.get(hypernym) or UNKNOWN for hypernym in hypernyms}
        columns["hypernym class"] = [found.get(label, UNKNOWN) for label in columns[LABEL]]
    return counts | {"entries": write_gazetteer(output, names, columns, provenance, exact=exact)}


def _follow(labels: dict[str, str], targets: dict[str, str]) -> dict[str, str]:
    """The article at the end of each chain of redirects, unless it loops or leads nowhere."""
    reached: dict[str, str | None] = {}
    for source in targets:
        chain, title = [], source
        while title not in labels and title not in reached and title in targets:
            reached[title] = None  # so a loop ends when it comes round
            chain.append(title)
            title = targets[title]
            if title not in labels and title not in targets:  # links ignore the first letter's case
                title = stored_title(title)
        reached.update(dict.fromkeys(chain, title if title in labels else reached.get(title)))
    return {title: article for title, article in reached.items() if article}


def _canonical_names(
    labels: dict[str, str], targets: dict[str, str], written: dict[str, str]
) -> dict[str, str]:
    """For each redirect that has a name to itself, the name under which its target is listed."""
    canonical = {}
    for title, target in targets.items():
        name, article = written.get(title, title), bare_title(written.get(target, target))
        if title not in labels and name == bare_title(name) != article:
            canonical[name] = article
    return canonical


def _respell_redirects(targets: dict[str, str], written: dict[str, str]) -> dict[str, str]:
    """A redirect from "IPod touch" to iPod begins with a small letter too."""
    respelled = {}
    for title, target in targets.items() if written else ():
        word = first_word(written.get(stored_title(target), ""))
        if word and stored_title(word) == first_word(title):
            respelled[title] = word + title[len(word) :]
    return respelled


def _settle(groups: list[dict[str, str]], written: dict[str, str]) -> dict[str, str]:
    """One label for each name, whatever the order of the pages.

    A page with exactly that title wins, an article before a redirect. Where there is none, or only
    a disambiguation page, the qualified titles vote, and a tie goes to the first in code order.
    """
    entries: dict[str, str] = {}
    votes: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for group in groups:
        for title in sorted(group):
            spelling = written.get(title, title)
            if (name := bare_title(spelling)) == spelling:
                entries.setdefault(name, group[title])
            else:
                votes[name][_public(group[title])] += 1
    defined = {key_of(name) for name, label in entries.items() if label != INDEX} if votes else ()
    for name, tally in votes.items():
        if key_of(name) not in defined:
            entries[name] = min(tally, key=lambda label: (label == UNKNOWN, -tally[label], label))
    return {name: _public(label) for name, label in entries.items()}


def _public(label: str) -> str:
    return UNKNOWN if label in (NO_SENTENCE, INDEX) else label
