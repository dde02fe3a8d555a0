"""Taking records out of what annotation tools wrap them in, as flat fields with dotted names."""

from collections.abc import Iterable, Iterator
from typing import Any

from meikan_core.formats.corpora.mentions import read_mentions
from meikan_core.runtime.errors import MeikanError, StrPath, warn

Record = tuple[int, dict[str, Any]]
TEXT_KEYS = "text", "data", "data.text", "sentence", "content", "raw"
TOKEN_KEYS = "tokens", "words", "tokens.text", "tokens.orth", "tokens.form", "tokens.token"
_OF_A_RECORD = {*TEXT_KEYS, *TOKEN_KEYS, "paragraphs", "sentences"}
_MAX_DEPTH = 4


def flat_records(values: Iterable[tuple[int, Any]], path: StrPath) -> Iterator[Record]:
    for line, value in values:
        for record in _unwrap(value, path, line, _MAX_DEPTH):
            yield line, dict(_fields(record, "", _MAX_DEPTH))


def is_wrapped(value: Any) -> bool:
    """Whether this is a labelled record, or holds some, with no "text" of its own."""
    match value:
        case {"text": str()}:
            return False
        case [str(), {"entities": list()}] | {
            "paragraphs": [{"sentences": [{"tokens": _}, *_]}, *_]
        }:
            return True
        case {"tokens": [str(), *_]} | {"words": [str(), *_]}:
            return not any(isinstance(value.get(key), str) for key in TEXT_KEYS) and any(
                key in value for key in ("ner_tags", "ner", "tags", "labels")
            )
    return False


def _is_task(value: Any) -> bool:
    """Whether this is a task of Label Studio's."""
    match value:
        case {"data": dict(), "annotations": list(work)} | {
            "data": dict(),
            "completions": list(work),
        }:
            return all(isinstance(each, dict) and "result" in each for each in work)
    return False


def _unwrap(value: Any, path: StrPath, line: int, depth: int) -> Iterator[dict[str, Any]]:
    match value:
        case [str(text), dict(fields)]:  # spaCy's pairs
            yield fields | {"text": text}
        case [str(text), list(spans)]:
            yield {"text": text, "entities": spans}
        case {"task": {"data": dict(data)}, "result": list()}:  # Label Studio's cloud storage
            yield from _finished_task({"data": data, "annotations": [value]}, path, line)
        case dict() if _is_task(value):
            yield from _finished_task(value, path, line)
        case {"answer": "reject" | "ignore" as answer, "_task_hash": _}:  # Prodigy's
            warn(f"left out a record whose answer is {answer!r}", path=path, line=line)
        case {"raw": str(text), "sentences": list(sentences)}:  # a paragraph of spaCy 2's
            tokens = [token for each in sentences for token in _list_at(each, "tokens")]
            yield {"text": text, "tokens": tokens} if tokens else value
        case dict() if depth and (keys := _lists_of_records(value)):
            if len(keys) > 1:
                cause = f"there are records under each of {', '.join(map(repr, keys[:10]))}"
                raise MeikanError(cause, path=path, line=line, remedy="Save one as a file.")
            for item in filter(None, value[keys[0]]):
                yield from _unwrap(item, path, line, depth - 1)
        case dict():
            yield value
        case _:
            cause = "a record is an object in braces, or a text and its entities in brackets"
            raise MeikanError(cause, path=path, line=line, remedy="Mend it, or take it out.")


def _finished_task(task: dict[str, Any], path: StrPath, line: int) -> Iterator[dict[str, Any]]:
    work = task.get("annotations", task.get("completions"))
    finished = [each for each in work or () if not each.get("was_cancelled")]
    if not finished:  # which is not the same as having no entities
        warn("left out a task that was skipped or is not yet annotated", path=path, line=line)
        return
    chosen = max(reversed(finished), key=lambda each: bool(each.get("ground_truth")))
    if len(finished) > 1 and not chosen.get("ground_truth"):
        warn(f"took the last of a task's {len(finished)} annotations", path=path, line=line)
    values = [each.get("value") for each in _list_at(chosen, "result") if isinstance(each, dict)]
    spans = [_labelled(value) for value in values if isinstance(value, dict) and _is_span(value)]
    # Spans in the task's own data were imported with it, and are nobody's annotation.
    texts = {key: value for key, value in task["data"].items() if not isinstance(value, list)}
    yield texts | {"entities": spans}


def _is_span(value: dict[str, Any]) -> bool:
    """Any other result is about the whole task, or is a remark on a span."""
    return any(key.endswith("labels") for key in value) or value.keys() >= {"start", "taxonomy"}


def _labelled(span: dict[str, Any]) -> dict[str, Any]:
    """A taxonomy gives paths from its root, whose last steps are the labels."""
    paths = [path for path in _list_at(span, "taxonomy") if isinstance(path, list) and path]
    return {"labels": [path[-1] for path in paths]} | span if paths else span


def _list_at(record: Any, key: str) -> list[Any]:
    value = record.get(key) if isinstance(record, dict) else None
    return value if isinstance(value, list) else []


def _lists_of_records(value: dict[str, Any]) -> list[str]:
    """The keys under which an object that is no record itself holds some."""
    if any(isinstance(value.get(key), str) for key in TEXT_KEYS) or value.keys() & TOKEN_KEYS:
        return []
    firsts = {key: next(filter(None, _list_at(value, key)), None) for key in value}
    if any(map(read_mentions, firsts.values())):
        return []
    return [key for key, first in firsts.items() if _is_record(first)]


def _is_record(value: Any) -> bool:
    match value:
        case [str(), dict() | list()]:
            return True
    return isinstance(value, dict) and not _OF_A_RECORD.isdisjoint(value)


def _fields(record: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth and not read_mentions(value):
            yield from _fields(value, f"{prefix}{key}.", depth - 1)
        elif key == "tokens" and _list_at(record, key) and all(type(t) is dict for t in value):
            for name in list(value[0])[:32]:
                yield f"{prefix}{key}.{name}", [token.get(name) for token in value]
        elif value is not None:
            yield prefix + key, value
