"""The labels of a corpus: how they are spelled, and what to tell the user of them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.text.units import OPTIONAL, Sentence, Span

_LABELS_SHOWN = 30


def count_labels(sentences: Iterable[Sentence]) -> Counter[str]:
    return Counter(span.label for sentence in sentences for span in sentence.named_entities)


def describe(path: StrPath, format: str, sentences: Sequence[Sentence]) -> str:
    labels = count_labels(sentences)
    name = "standard input" if str(path) == "-" else path
    counts = [f"{label} {count:,}" for label, count in labels.most_common(_LABELS_SHOWN)]
    if len(labels) > _LABELS_SHOWN:
        counts.append(f"and {len(labels) - _LABELS_SHOWN:,} more labels")
    noun = "sentence" if len(sentences) == 1 else "sentences"
    return (
        f"{name}: {format}, {len(sentences):,} {noun}, "
        f"{labels.total():,} {'entity' if labels.total() == 1 else 'entities'}"
        + (f" ({', '.join(counts)})" if counts else "")
    )


def warn_if_unrelated(
    labels: Collection[str], path: StrPath, others: Collection[str], whose: str
) -> None:
    if labels and others and not any(label in others for label in labels):
        ours, theirs = (", ".join(map(excerpt, sorted(each)[:5])) for each in (labels, others))
        warn(f"has no label in common with {whose}: {ours} against {theirs}", path=path)


def spellings(labels: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each label that differs from a known one only in case, the first such."""
    known = dict.fromkeys([*known, OPTIONAL])
    by_letters = {label.casefold(): label for label in reversed(known)}
    strange = (label for label in labels if label not in known)
    return {label: by_letters[key] for label in strange if (key := label.casefold()) in by_letters}


def respell(spans: Iterable[Span], names: Mapping[str, str]) -> tuple[Span, ...]:
    return tuple(replace(s, label=names[s.label]) if s.label in names else s for s in spans)


def respelled(sentences: list[Sentence], names: Mapping[str, str]) -> list[Sentence]:
    if not names:
        return sentences
    return [replace(each, entities=respell(each.entities, names)) for each in sentences]


def named_numbers(labels: str | Sequence[str]) -> dict[str, str]:
    """The names of `--labels`: in order from 0, or each as NUMBER=NAME."""
    names = {}
    for place, item in enumerate(labels.split(",") if isinstance(labels, str) else labels):
        number, _, name = (part.strip() for part in item.rpartition("="))
        if not name or not (number or "0").isdigit():
            remedy = "Write O,B-PER,I-PER or 1=PER,2=LOC."
            raise MeikanError(f"--labels cannot take {excerpt(item)}", remedy=remedy)
        names[number or str(place)] = name
    return names
