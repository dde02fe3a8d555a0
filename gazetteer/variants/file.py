"""`variants.tsv`: a row for each form of a name that is not the canonical one."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.writing import write_text

FILE_NAME = "variants.tsv"
SPELLING, LEGAL_FORM, ABBREVIATION, ACRONYM, ALIAS, REDIRECT = KINDS = (
    "spelling", "legal form", "abbreviation", "acronym", "alias", "redirect",
)  # fmt: skip


class Variant(NamedTuple):
    variant: str
    name: str
    kind: str
    confidence: float


def write_variants(variants: Iterable[Variant], path: StrPath) -> None:
    with write_text(path) as file:
        file.write("\t".join(Variant._fields) + "\n")
        file.writelines(f"{each[0]}\t{each[1]}\t{each[2]}\t{each[3]:.2f}\n" for each in variants)


def read_variants(path: StrPath) -> list[Variant]:
    """Only the file that a build has written."""
    rows = (line.split("\t") for line in Path(path).read_text("utf-8").split("\n")[1:-1])
    try:
        return [Variant(variant, name, kind, float(sure)) for variant, name, kind, sure in rows]
    except ValueError:
        raise MeikanError("is not as it was built", path=path, remedy="Run build again.") from None
