"""Writing a gazetteer in the forms that other programs read."""

from collections.abc import Callable
from pathlib import Path

from gazetteer.export import lists
from gazetteer.export.dictionaries import Vocabulary, write_mecab
from gazetteer.export.entries import Selection, read_entries
from gazetteer.export.kuromoji import write_kuromoji
from gazetteer.export.regexner import write_regexner
from gazetteer.export.sudachi import write_sudachi
from gazetteer.file import UNKNOWN, GazetteerFile, key_of
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage.writing import write_text

_DICTIONARIES = {"mecab": write_mecab, "sudachi": write_sudachi, "kuromoji": write_kuromoji}
_LISTS = {"tsv": lists.write_tsv, "spacy": lists.write_spacy, "regexner": write_regexner}


def export(
    names: GazetteerFile,
    target: str,
    output: StrPath,
    selection: Selection,
    *,
    readings: bool = False,
    keep_known: bool = False,
    on_note: Callable[[str], None] = lambda note: None,
) -> int:
    """Write the selected names; return how many."""
    entries = read_entries(names, selection)
    if target == "gate" or target in _LISTS:
        entries.sort(key=lambda entry: key_of(entry.name))
    if target == "gate":
        lists.write_gate(entries, Path(output))
        return len(entries)
    with write_text(output) as file:
        if target in _DICTIONARIES:
            vocabulary = Vocabulary(
                keep_unknown=UNKNOWN in selection.labels, keep_known=keep_known, on_note=on_note
            )
            _DICTIONARIES[target](entries, vocabulary, file)
            return vocabulary.names
        if target == "synonyms":
            return lists.write_synonyms(entries, file)
        if target == "csv":
            lists.write_spreadsheet(entries, file, readings=readings)
        else:
            _LISTS[target](entries, file)
    return len(entries)
