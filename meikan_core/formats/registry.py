"""The formats that are known, and which of them a file has."""

from meikan_core.formats.corpora import cabocha, conllu, knp
from meikan_core.formats.forms import (
    aozora,
    exported,
    html,
    json,
    labelled,
    mail,
    markdown,
    parquet,
    pdf,
    plain,
    subtitles,
    table,
    warc,
    wikipedia,
    word,
    xml,
)
from meikan_core.formats.forms.format import Format, no_dump
from meikan_core.reading.binary import require_text
from meikan_core.reading.cutting import BLANK_LINE
from meikan_core.reading.encodings import named_encoding
from meikan_core.reading.inputs import Input, Use
from meikan_core.reading.pieces import TextOptions
from meikan_core.runtime.errors import MeikanError, warn

# The first to recognise a file reads it. Those that declare their own encodings come first.
FORMATS: tuple[Format, ...] = (
    parquet.Parquet(),
    exported.DocBin(),
    warc.Warc(),
    word.Word(),
    table.Workbook(),
    pdf.Pdf(),
    mail.Mail(lambda attachment: format_of(attachment)),
    html.Html(),
    wikipedia.Extracted(),
    wikipedia.Dump(),
    exported.WrappedJson(),
    json.Json(),
    exported.Standoff(),
    labelled.Labelled("knp", knp.read_knp, labelled.EOS),
    labelled.Labelled("cabocha", cabocha.read_cabocha, labelled.EOS),
    labelled.Labelled("conllu", conllu.read_conllu, BLANK_LINE),
    labelled.Columns(),
    labelled.Inline(),
    subtitles.Subtitles(),
    xml.Xml(),
    aozora.Aozora(),
    table.Table(),
    markdown.Markdown(),
    wikipedia.Leads(),
    plain.Plain(),
)
_BY_USE = {use: [each for each in FORMATS if use in each.uses] for use in Use}


def names_for(use: Use) -> list[str]:
    return sorted({name for each in _BY_USE[use] for name in each.names})


def named(name: str, use: Use) -> Format:
    """Of several with one name, the last and most general."""
    for each in reversed(_BY_USE[use]):
        if name in each.names:
            return each
    raise MeikanError(f"there is no format {name!r}", remedy=f"Use {', '.join(names_for(use))}.")


def check_options(options: TextOptions, use: Use) -> None:
    if options.format is not None:
        named(options.format, use)
    if options.encoding:
        named_encoding(options.encoding)


def binary_format_of(file: Input) -> Format | None:
    binary = (each for each in _BY_USE[file.use] if each.is_binary)
    return next((each for each in binary if each.recognises(file)), None)


def format_of(file: Input) -> Format:
    if found := binary_format_of(file):
        return found
    require_text(file)
    if name := file.options.format:
        *particular, general = (each for each in _BY_USE[file.use] if name in each.names)
        found = next((each for each in particular if each.recognises(file)), general)
    else:
        found = recognised(file)
    if file.options.text_key and not (found.has_fields or file.may_be_stray):
        warn(f"read as {found.names[0]}, which has no fields for --text-key", path=file.name)
    return found


def recognised(file: Input) -> Format:
    for each in _BY_USE[file.use]:
        if each.recognises(file):
            return each
    raise no_dump(file)  # for any other use, it would have been plain text
