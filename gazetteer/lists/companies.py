"""A company's name as running text has it: without its legal form."""

import re

from gazetteer.file import MAX_NAME_LENGTH
from meikan_core.text.normalize import normalize_with_offsets

# Matched after normalisation, which turns ㈱ and （株） into (株), and ㍿ into 株式会社.
_JAPANESE = (
    "(?:株式|有限|合同|合資|合名|相互)会社"
    "|(?:(?:一般|公益)?[社財]団|(?:地方)?独立行政|国立研究開発|[国公]立大学|学校|宗教|社会福祉"
    "|特定非営利活動|NPO)法人|(?:社会)?医療法人(?:[社財]団)?"
    r"|\((?:[株有同資名相社財独学医福宗]|[一公][社財]|特非)\)"
)
_ENGLISH = (
    r"(?:& )?(?:co\.?|company),? ?(?:ltd|limited|inc)|inc|incorporated|corp|corporation|ltd|limited"
    r"|llc|plc|k\.k|gmbh"
)
_NAMED = re.compile(
    rf"(?:(?:{_JAPANESE}) *)?(?P<bare>.+?)(?: *(?:{_JAPANESE})|[ ,]+(?i:{_ENGLISH})\.?)?"
)


def without_legal_form(name: str) -> str | None:
    """None if the name has no legal form, or if what is left would match all kinds of text."""
    if len(name) > MAX_NAME_LENGTH:
        return None
    normalized = normalize_with_offsets(name)
    found = _NAMED.fullmatch(normalized.text)
    if not found or found["bare"] == normalized.text or re.fullmatch(_JAPANESE, normalized.text):
        return None
    start, end = normalized.original(*found.span("bare"))
    bare = name[start:end]
    return bare if len(bare) > 1 and any(map(str.isalpha, bare)) else None
