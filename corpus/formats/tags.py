"""Between per-token tags (IO, IOB1, IOB2, IOE, BIOES, BILOU) and spans."""

from collections.abc import Iterable, Iterator, Sequence

from corpus.units import Span

OUTSIDE = "O"
_PREFIXES = {"B": "B", "I": "I", "M": "I", "E": "E", "L": "E", "S": "S", "U": "S"}


def split_tag(tag: str) -> tuple[str, str]:
    """Return one of O, B, I, E and S, and the label. A bare label counts as I, as in IO."""
    if tag in ("O", "o", "_", ""):
        return OUTSIDE, ""
    prefix = _PREFIXES.get(tag[0].upper())
    if prefix is None or tag[1:2] not in ("", "-", "_"):
        return "I", tag
    # A tag in lower case throughout was typed carelessly: b-per is B-PER.
    return prefix, tag[2:].upper() if tag.islower() else tag[2:]


def tagged_ranges(tags: Iterable[str]) -> Iterator[tuple[int, int, str]]:
    """Yield (first token, token after the last, label), reading ill-formed runs as conlleval."""
    start, open_label, index = 0, None, 0
    for index, tag in enumerate(tags):
        prefix, label = split_tag(tag)
        if open_label is not None and (prefix in "OBS" or label != open_label):
            yield start, index, open_label
            open_label = None
        if prefix != OUTSIDE and open_label is None:
            start, open_label = index, label
        if prefix in "ES":
            yield start, index + 1, label
            open_label = None
    if open_label is not None:
        yield start, index + 1, open_label


def spans_from_tags(
    text: str, tokens: Sequence[tuple[int, int]], tags: Iterable[str]
) -> tuple[Span, ...]:
    ranges = ((tokens[a][0], tokens[b - 1][1], label) for a, b, label in tagged_ranges(tags))
    return tuple(Span(start, end, label, text[start:end]) for start, end, label in ranges)


def tags_from_ranges(
    length: int, ranges: Iterable[tuple[int, int, str]], scheme: str = "iob2"
) -> list[str]:
    """Tag `length` tokens in iob2 or bioes. An empty label gives the bare prefix."""
    tags = [OUTSIDE] * length
    for start, end, label in ranges:
        suffix = f"-{label}" if label else ""
        tags[start:end] = [f"B{suffix}", *[f"I{suffix}"] * (end - start - 1)]
        if scheme == "bioes":
            tags[end - 1] = f"S{suffix}" if end - start == 1 else f"E{suffix}"
    return tags
