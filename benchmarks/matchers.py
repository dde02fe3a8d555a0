"""One matcher in a process of its own, for benchmarks.matching: NAME GAZETTEER KEYS TEXT.

It prints its start-up and speed in CPU time, its memory and its matches as JSON. The release's Python
runs this file too, so it imports nothing of Meikan's at the top.
"""

import gc
import json
import sys
import time
from pathlib import Path


def meikan_arrays(path, keys):
    import gazetteer

    names = gazetteer.load(path)
    _ = names._matcher.table  # noqa: SLF001
    return lambda lines: len(names.match_arrays(lines).starts)


def meikan_spans(path, keys):
    import gazetteer

    names = gazetteer.load(path)
    _ = names._matcher.table  # noqa: SLF001
    return lambda lines: sum(map(len, names.match_many(lines)))


def release(path, keys):
    import gazetteer

    match = gazetteer.load(path).match
    return lambda lines: sum(len(match(line)) for line in lines)


def ahocorasick_rs(path, keys):
    from ahocorasick_rs import AhoCorasick, MatchKind

    find = AhoCorasick(
        keys, MatchKind.LeftmostLongest, store_patterns=False
    ).find_matches_as_indexes
    return lambda lines: sum(len(find(line)) for line in lines)


def daachorse(path, keys):
    from daachorse import MATCH_KIND_LEFTMOST_LONGEST, CharwiseDoubleArrayAhoCorasick

    find = CharwiseDoubleArrayAhoCorasick(keys, MATCH_KIND_LEFTMOST_LONGEST).find
    return lambda lines: sum(len(find(line)) for line in lines)


def pyahocorasick(path, keys):
    import ahocorasick

    automaton = ahocorasick.Automaton(ahocorasick.STORE_INTS)
    for number, key in enumerate(keys):
        automaton.add_word(key, number)
    automaton.make_automaton()
    return lambda lines: sum(len(list(automaton.iter_long(line))) for line in lines)


def phrase_matcher(path, keys):
    """With a token for each character: the same job, and no tokeniser to wait for."""
    from spacy.matcher import PhraseMatcher
    from spacy.tokens import Doc
    from spacy.vocab import Vocab

    matcher = PhraseMatcher(vocab := Vocab())
    hashes = {character: vocab.strings.add(character) for character in set("".join(keys))}
    matcher.add("NAME", (list(map(hashes.get, key)) for key in keys))

    def count(line):
        found = free_from = 0
        for start, end in {a: b for _, a, b in matcher(Doc(vocab, list(line)))}.items():
            if start >= free_from:
                found, free_from = found + 1, end
        return found

    return lambda lines: sum(map(count, lines))


OURS = meikan_arrays, meikan_spans, release
PEERS = ahocorasick_rs, daachorse, pyahocorasick, phrase_matcher


def megabytes(field):
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0]) / 1024


def main(name, path, keys, text):
    gc.set_threshold(100_000)  # as the meikan command does
    keys, lines = (Path(each).read_text(encoding="utf-8").split("\n") for each in (keys, text))
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before, began = megabytes("VmRSS"), time.process_time()
    count = {each.__name__: each for each in OURS + PEERS}[name](path, keys)
    count(lines[:9])
    facts = {"start-up": time.process_time() - began, "peak": megabytes("VmHWM") - before}
    times = []
    while sum(times) < 1:
        began = time.process_time()
        facts["matches"] = count(lines)
        times.append(time.process_time() - began)
    print(json.dumps(facts | {"speed": sum(map(len, lines)) * len(times) / sum(times)}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
