"""A build in plain words, for its report and the terminal."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gazetteer.catalogue.file import NamedList, read_catalogue
from gazetteer.catalogue.new_names import read_new_names
from gazetteer.file import LABEL
from gazetteer.gazetteer import open_file
from meikan.folders import read_source, read_tally

SOUND = "The checks found nothing wrong."
_ENOUGH_CHARACTERS, _MOST_FOREIGN, _NAMES_SHOWN = 1_000_000, 0.2, 5


class Overview(NamedTuple):
    read: str
    found: str
    doubts: list[str]
    """Each says what is wrong, and what to do about it."""
    lists: list[NamedList]
    """The best few of the catalogue."""
    new_names: list[dict[str, Any]]
    """The first few that the last update has brought."""


def read_overview(source: Path, most_lists: int) -> Overview:
    folder, run = read_source(source)
    tally = read_tally(source)
    files = [*run["models"], *run["gazetteers"].values(), run.get("profiles"), run.get("catalogue")]
    missing = [name for name in files if name and not (folder / name).exists()]
    doubts = [f"{name} is missing. Run the same command again to make it." for name in missing]
    doubts += _doubts(**tally) if tally else []
    read, lists = _read(**tally) if tally else "How much text was read is not on record.", []
    if run.get("catalogue") in missing:
        found = "The catalogue is gone."
    elif run.get("catalogue"):
        file = open_file(folder / run["catalogue"])
        lists, count = read_catalogue(file, most_lists), len(file.column(LABEL).values)
        found = (
            f"The catalogue has {_counted(count, 'list')}, with {file.size:,} names and variants."
        )
    elif not run.get("profiles"):
        found = "There is no catalogue, which only meikan build makes."
    elif "catalogue" in run:
        found = "There is no catalogue."
        doubts.append("The text has too few names for a list. Build from more text.")
    else:
        found = "There is no catalogue."
        doubts.append("An earlier release made this build. Build again to get a catalogue.")
    new = read_new_names(folder) if source.is_dir() and run.get("updates") else []
    if run.get("updates"):
        found += f" The last update brought {_counted(len(new), 'new or risen name')}."
    return Overview(read, found, doubts, lists, new[:most_lists])


def _read(characters: int, foreign_characters: int, damaged: int) -> str:
    skipped = []
    if foreign_characters:
        skipped.append(
            f"{_counted(foreign_characters, 'character')} in lines that are not Japanese"
        )
    if damaged:
        skipped.append(_counted(damaged, "damaged place"))
    return (
        f"Meikan read {characters:,} characters, and skipped {' and '.join(skipped) or 'nothing'}."
    )


def _doubts(characters: int, foreign_characters: int, damaged: int) -> list[str]:
    doubts = []
    if characters - foreign_characters < _ENOUGH_CHARACTERS:
        doubts.append("This is little text. Lists get good from a few million characters on.")
    if foreign_characters > _MOST_FOREIGN * characters:
        share = f"{foreign_characters / characters:.0%}"
        doubts.append(f"{share} of the text is not Japanese. Check the files and their encoding.")
    if damaged:
        doubts.append(
            "Some input is damaged. With --strict, reading stops at the first such place."
        )
    return doubts


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def list_rows(lists: Sequence[NamedList]) -> list[dict[str, Any]]:
    return [
        {
            "list": each.number,
            "name": each.name,
            "size": len(each.members),
            "first names": [member.name for member in each.members[:_NAMES_SHOWN]],
        }
        for each in lists
    ]


def next_commands(source: Path, lists: Sequence[NamedList]) -> list[tuple[str, str]]:
    """What each is for, and the command."""
    folder, run = read_source(source)

    def command(*words: str | Path) -> str:
        return shlex.join(["meikan", *map(str, words)])

    commands = []
    if lists:
        show = command("inspect", source, "--class", str(lists[0].number), "--top", "50")
        match = command("gazetteer", "match", folder / run["catalogue"], "text.txt")
        commands += [("See a list", show), ("Find the listed names in a text", match)]
    elif run["models"]:
        commands.append(("See the classes", command("inspect", folder / run["models"][0])))
        if not (folder / "review.html").exists():
            commands.append(("Write a page to search names on", command("review", source)))
    if run["models"]:
        grow = command("gazetteer", "from-seeds", source, "seeds.tsv", "-o", "grown.gaz")
        commands.append(("Grow lists from a few names of your own", grow))
    if names := run["gazetteers"].values():
        given = [word for name in names for word in ("-g", folder / name)]
        commands.append(("Train a tagger", command("train", "CORPUS", *given, "-o", "my.ner")))
    return commands
