"""A gazetteer of anyone's list of names."""

from collections.abc import Iterator, Sequence

from corpus.normalize import compose_kana
from corpus.reading import read_lines
from corpus.tables import cell_at, column_of, read_table
from gazetteer.file import LABEL, key_of, write_gazetteer
from runtime.errors import MeikanError, StrPath, excerpt, warn
from runtime.storage.files import list_files
from runtime.storage.provenance import describe_inputs
from runtime.storage.writing import check_writable

DEFAULT_LABEL = "NAME"
_NAME_COLUMNS = ("name", "names", "surface", "entity", "term", "名前", "名称", "表記", "見出し語")
_LABEL_COLUMNS = ("label", "type", "class", "category", "tag", "ラベル", "種類", "種別", "分類")


def build_from_table(
    tables: Sequence[StrPath],
    output: StrPath,
    *,
    label: str = DEFAULT_LABEL,
    delimiter: str | None = None,
    has_header: bool | None = None,
    encoding: str | None = None,
) -> int:
    """Rows without a label get `label`. A name listed twice keeps its first label."""
    check_writable(output, list_files(tables))
    rows = list(read_names(tables, label, delimiter, has_header, encoding))
    provenance = describe_inputs(tables) | {"source": "table"}
    columns = {LABEL: [label for _, label in rows]}
    return write_gazetteer(output, [name for name, _ in rows], columns, provenance)


def read_names(
    tables: Sequence[StrPath],
    label: str = DEFAULT_LABEL,
    delimiter: str | None = None,
    has_header: bool | None = None,
    encoding: str | None = None,
) -> Iterator[tuple[str, str]]:
    first_labels: dict[str, str] = {}
    for file in list_files(tables):
        for number, name, given in _read(file, delimiter, has_header, encoding):
            kept = first_labels.setdefault(key_of(name), given or label)
            if kept != (given or label):
                warn(f"{excerpt(name)} keeps its first label, {kept}", path=file, line=number)
            yield name, kept


def _read(
    path: StrPath, delimiter: str | None, has_header: bool | None, encoding: str | None
) -> Iterator[tuple[int, str, str]]:
    known = () if has_header is False else _NAME_COLUMNS + _LABEL_COLUMNS[:1]
    header, rows = read_table(read_lines(path, encoding), path, known, delimiter)
    if has_header and not header:
        header = next(rows, (0, []))[1]
    name_at = column_of(header, _NAME_COLUMNS, 0)
    label_at = column_of(header, _LABEL_COLUMNS, name_at + 1)
    for number, cells in rows:
        if len(cells) > 2 and not header:
            raise MeikanError(
                f"found {len(cells)} columns where a name and a label were expected",
                path=path,
                line=number,
                remedy="Head them 'name' and 'label'; or, if names hold commas, pass "
                "--delimiter tab.",
            )
        name, label = cell_at(cells, name_at), cell_at(cells, label_at)
        if name.startswith('"') and name.count('"') == 1:
            cause = f"the quote in {excerpt(name)} is not closed; a cell may hold a line break"
            warn(cause, path=path, line=number)
        if key_of(name):
            yield number, compose_kana(name), compose_kana(label)
        else:
            warn("left out a row with no name", path=path, line=number)
