"""The tagger file: a method's name, its options, its gazetteers and what it has learned."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gazetteer import file as gazetteer_file
from gazetteer.file import GazetteerFile
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.builtin import shipped_or_own
from meikan_core.runtime.storage.container import Container, pack_container
from ner.upgrade import upgrade

KIND, VERSION = "tagger", 3
"""All versions have one layout. A later one has options and state that earlier readers lack."""
ANALYSIS = 1
"""Numbers the way from text to the words, bunsetsu and case slots that weights are learned on."""
State = dict[str, Any]
"""What a tagger has learned, by name: NumPy arrays, bytes, and anything that JSON can hold."""


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What a tagger is given, and carries with it."""

    labels: Sequence[str]
    language: str = "ja"
    analysis: int = ANALYSIS
    gazetteers: Sequence[GazetteerFile] = ()
    lists: Sequence[GazetteerFile] = ()
    """Gazetteers whose names are always entities. The `gazetteers` only give features."""
    numbers: bool = False
    """Whether the grammar finds dates, times, sums and percentages."""
    provenance: Mapping[str, Any] = field(default_factory=dict)


class Stored(NamedTuple):
    model: str
    setup: Setup
    options: dict[str, Any]
    state: State


def locate(path: StrPath) -> StrPath:
    return shipped_or_own(path, Path(__file__).with_name("builtin"), ".ner")


def pack_tagger(stored: Stored) -> list[bytes | memoryview]:
    setup = stored.setup
    sections: dict[str, bytes | memoryview] = {
        f"{kind}/{index}": file.container.data
        for kind, files in (("gazetteer", setup.gazetteers), ("list", setup.lists))
        for index, file in enumerate(files)
    }
    for name, value in stored.state.items():
        if isinstance(value, np.ndarray):
            np.save(buffer := io.BytesIO(), value, allow_pickle=False)
            sections[f"array/{name}"] = buffer.getvalue()
        elif isinstance(value, bytes | memoryview):
            sections[f"bytes/{name}"] = value
        else:
            sections[f"json/{name}"] = json.dumps(value).encode()
    metadata = {
        "model": stored.model,
        "language": setup.language,
        "analysis": setup.analysis,
        "labels": list(setup.labels),
        "options": stored.options,
        "gazetteers": [file.provenance.get("inputs") for file in setup.gazetteers],
        "lists": [file.provenance.get("inputs") for file in setup.lists],
        "numbers": setup.numbers,
        "provenance": setup.provenance,
    }
    return pack_container(KIND, VERSION, metadata, sections)


def unpack_tagger(container: Container) -> Stored:
    metadata = container.require(KIND, VERSION).metadata
    state: State = {}
    files: dict[str, list[GazetteerFile]] = {"gazetteer": [], "list": []}
    for section in container.names:
        kind, _, name = section.partition("/")
        data = container.section(section)
        if kind in files:
            inner = Container.parse(data, container.path, gazetteer_file.KIND)
            files[kind].append(GazetteerFile(inner))
        elif kind == "array":
            state[name] = np.load(io.BytesIO(data), allow_pickle=False)
        else:
            state[name] = data if kind == "bytes" else json.loads(bytes(data))
    upgrade(container.version, metadata, state)
    if metadata["analysis"] != ANALYSIS:
        cause = f"was trained with analysis {metadata['analysis']}, which this Meikan does not have"
        raise MeikanError(cause, path=container.path, remedy="Upgrade Meikan, or train it again.")
    setup = Setup(
        labels=metadata["labels"],
        language=metadata["language"],
        analysis=metadata["analysis"],
        gazetteers=files["gazetteer"],
        lists=files["list"],
        numbers=metadata.get("numbers", False),
        provenance=metadata["provenance"],
    )
    return Stored(metadata["model"], setup, metadata["options"], state)
