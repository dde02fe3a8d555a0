"""The page on which names are searched, and the catalogue and grown lists are edited."""

import json
from base64 import b64encode
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, groupby
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup
from zlib_ng import zlib_ng

import gazetteer
from gazetteer.catalogue.file import NamedList
from gazetteer.catalogue.new_names import read_new_names
from gazetteer.catalogue.verdicts import stored_verdicts
from gazetteer.file import key_of
from gazetteer.growing.lists import grown_names
from gazetteer.variants.groups import Groups
from meikan.builds import Build
from meikan.nouns import open_groups
from meikan.pages import names
from meikan.pages.class_lists import class_lists
from meikan.pages.rendering import write_page
from meikan_core.runtime.storage.provenance import fingerprint

_NOUNS = 300_000


def write_review(
    source: Path,
    grown: Path | None,
    output: Path,
    groups: Groups | None = None,
    catalogue: Sequence[NamedList] | None = None,
) -> None:
    """A build gives the `groups` and the `catalogue` that it has at hand."""
    own = gazetteer.load(grown) if grown else None
    candidates = grown_names(own) if own else []
    groups = groups or open_groups(source)
    text = groups.text
    if catalogue is None:
        catalogue = Build(source).lists if source.is_dir() else []
    lists = catalogue or class_lists(text)
    members = [member.name for each in lists for member in each.members]
    members += [each.name for each in candidates]
    forms = chain(map(key_of, members), groups.canonical)
    listed = np.fromiter(map(text.row, forms), np.int64)
    listed = listed[listed >= 0]
    commonest = min(_NOUNS, len(text.profiles.nouns))
    rows = np.append(np.arange(commonest), np.unique(listed[listed >= commonest]))
    opening = {
        # Edits belong to the folder, so that they outlast any page and any lists made from it.
        "folder": fingerprint(str((source if source.is_dir() else source.parent).resolve())),
        "source": source.resolve().name,
        "nouns": {"held": len(rows), "all": len(text.profiles.nouns)},
        "block": names.BLOCK,
        "catalogue": [_list(each.name, each.heading, each.members) for each in lists],
        "variants": [
            list(map(text.spelling, [name, *others])) for name, others in groups.variants.items()
        ],
        "verdicts": [[label, name, said] for name, label, said in stored_verdicts(source) if said],
        "newNames": [
            [each["name"], each["before"], each["now"]] for each in read_new_names(source)
        ],
        "grown": {
            "digest": fingerprint(None, [grown] if grown else []),
            "formerKey": fingerprint(output.name, [grown] if grown else []),
            "lists": [
                _list(label, "Your lists", list(each))
                for label, each in groupby(candidates, attrgetter("label"))
            ],
            "seeds": [[each.label, each.name] for each in candidates if not each.rank],
            "wrong": list(own.provenance.get("wrong", {}).items()) if own else [],
            "reasons": [[each.name, each.contexts] for each in candidates if each.contexts],
        },
    }
    with ThreadPoolExecutor(1) as thread:  # which compresses one part while the next is made
        parts = thread.map(lambda part: _packed(*part), names.name_parts(groups, rows, listed))
        title = (grown or source).resolve().name
        write_page(
            "review.html", output, title=title, opening=_packed("opening", opening), parts=parts
        )


def _list(name: str, heading: str, members: Sequence[Any]) -> dict[str, Any]:
    return {
        "name": name,
        "heading": heading,
        "names": [each.name for each in members],
        "percents": [round(100 * each.confidence) for each in members],
    }


def _packed(name: str, value: Any) -> Markup:
    """An element with an array, a string, or JSON. In base 64, no text can be taken for markup."""
    if isinstance(value, np.ndarray):
        kind, content = value.dtype.name, value.tobytes()
    else:
        kind = "text" if isinstance(value, str) else "json"
        text = (
            value
            if kind == "text"
            else json.dumps(value, ensure_ascii=False, separators=(",", ":"))
        )
        content = text.encode("utf-16-le", "surrogatepass")  # shorter than UTF-8 for Japanese
    packed = b64encode(zlib_ng.compress(content, 2)).decode()
    return Markup(
        f'<script type="text/plain" id="part {name}" data-kind="{kind}">{packed}</script>'
    )
