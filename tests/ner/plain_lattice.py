"""The HMM's lattice from sets and slices, with nothing remembered: the kernel's twin."""

from ner.taggers.hmm import histories, lattice, vocabulary
from ner.taggers.hmm.counts import hash_string, key, smooth, tally
from ner.taggers.hmm.listed import agrees, mark_of


def build_lattice(table, state, covering, lexed):
    """Rows of (start, end, part of speech, string, emission, agreement)."""
    numbers = {prefix: number for number, prefix in enumerate(state["prefixes"].tolist())}
    rows, reachable, size = [], {lexed.next_start[0]}, len(lexed.characters)

    def add(start, end, pos, as_new):
        string, mark = hash_string(lexed.characters[start:end]), mark_of(covering, start, end)
        agreement = vocabulary.agreement_of(table, pos, string, mark, False)
        if as_new is None and agreement < lattice._LEAST_AGREEMENT:
            return False
        emission = vocabulary.emission_of(table, pos, string, as_new or 0.0)
        rows.append((start, end, pos, string, emission, agreement))
        reachable.add(lexed.next_start[end])
        return True

    for start in filter(reachable.__contains__, range(size)):
        seen = dict.fromkeys(range(size + 1), 0)
        for end in range(start + 1, size + 1):
            number = numbers.get(hash_string(lexed.characters[start:end]))
            if number is not None and lexed.next_start[end] >= 0:
                for pos, count in state["entries"][slice(*state["entry_starts"][number:][:2])]:
                    seen[end] += count * add(start, end, pos, None)
        for end in lexed.candidates[lexed.candidates[:, 0] == start, 1]:
            word = (
                lexed.characters[start:end],
                lexed.types[start:end],
                mark_of(covering, start, end),
            )
            for pos, as_new in _as_new(table, state["open_classes"], *word, seen[end]):
                add(start, end, pos, as_new)
    return rows


def _as_new(table, open_classes, letters, kinds, mark, seen):
    of_new = smooth(table, key(histories.MARK_OF_NEW, 0), mark, 0.0, False)
    if seen >= lattice._COMMON or not (agrees(mark) or of_new >= lattice._LEAST_AGREEMENT_OF_NEW):
        return []
    shape, string = vocabulary.shape_of(kinds), hash_string(letters)
    shares = {pos: vocabulary.pos_of_new(table, letters, shape, pos, False) for pos in open_classes}

    def is_likely(pos):
        by_mark = smooth(table, key(histories.POS_BY_MARK, mark), pos, 0.01, False) if mark else 0
        return (
            (not mark or by_mark >= lattice._LEAST_BY_MARK)
            and (shares[pos] >= vocabulary.LEAST_BY_SPELLING or by_mark >= lattice._ENOUGH_BY_MARK)
            and not tally(table, key(histories.STRING_BY_POS, pos), string, False)[0]
        )

    chosen = list(filter(is_likely, open_classes))
    if not chosen and agrees(mark) and not seen:
        chosen = open_classes[-1:]
    return [
        (pos, vocabulary.spell_new(table, letters, kinds, False) * shares[pos]) for pos in chosen
    ]
