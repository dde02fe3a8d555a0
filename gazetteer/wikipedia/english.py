"""The hypernym in an English definition: the head of the first noun phrase after the copula.

There is no tagger here. A noun phrase ends at a closed-class word, at a participle that follows
its noun, or at a comma or conjunction that does not follow an adjective.
"""

import re

_COPULA = re.compile(r"\b(?:is|was|are|were|refers to|served as|consists? of|comprises?)\b")
_TOKEN = re.compile(r"[^\W_]+(?:[-'’./–][^\W_]+)*(?:(?<=\.[A-Z])\.)?|[,;:.]")
_SENTENCE_END = re.compile(r"(?<![ .][A-Z])(?<!^[A-Z])[.!?](?= [A-Z\"]|$)")
_ABBREVIATION = re.compile(r"\b(?:Mrs?|Ms|Dr|St|Mt|Jr|Sr|Inc|Ltd|Co|Corp|Bros|No|vs?|ca?)$")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_DETERMINERS = _words("a an the any both either each some several its their his her")
_ENDS_PHRASE = _words(
    """of in on at by for from to with within without between among across along around about
    against after before during into near off over under through throughout via as than that which
    who whom whose where when while whereby but is was are were has have had can it they he she such
    like known born made built found held written led given taken spoken drawn grown run sold shown
    seen best also now often most native responsible famous notable available common similar capable
    due active popular ; : ."""
)
_ALSO_BEFORE_NOUN = _words(
    "most common native famous notable popular best active written spoken known also now often"
)
_PASSED_OVER = _words("one kind sort type name kinds types")
_ADJECTIVE = re.compile(
    r"[a-z-]{3,}(?:ical|ional|ial|ural|nal|rmal|ous|ful|less|ble|ive|ed|est|ic|ary)|[A-Z]\w+(?:an|ish|ese)|"
    r"small|large|big|old|new|long|short|free|high|low|major|former|first|second|third|\d\S*|\w+-\w+"
)
_NOUNS_LIKE_VERBS = re.compile(
    r"(?:k|th|r|str|spr|w|build|paint|record|meet|sett|writ|draw|offer|be|engineer|process|learn)ing|"
    r"(?:b|r|se|spe|bre|cre|hundr)ed|\w*(?:family|assembly|monopoly|fly|supply|anomaly)|r?ally"
)


def first_sentence(text: str, title: str) -> str:
    for found in _SENTENCE_END.finditer(text, len(title) if text.startswith(title) else 0):
        if not _ABBREVIATION.search(text[max(found.start() - 6, 0) : found.start()]):
            return text[: found.end()]
    return text


def find_hypernym(sentence: str, title: str) -> str | None:
    """The first copula that a noun phrase follows counts: "…, which is known as Y, is a Z"."""
    copulas = _COPULA.finditer(sentence[:2000], len(title) if sentence.startswith(title) else 0)
    heads = (_head(_TOKEN.findall(sentence[copula.end() :][:500])) for copula in copulas)
    return next(filter(None, heads), None)


def _head(tokens: list[str]) -> str | None:
    head, rest = _noun_phrase(tokens)
    while (head in _PASSED_OVER or head is None) and rest[:1] == ["of"]:
        head, rest = _noun_phrase(rest[1:])
    return None if head == "one" else head


def _noun_phrase(tokens: list[str]) -> tuple[str | None, list[str]]:
    """The head of the noun phrase that the tokens begin with, and the tokens after it."""
    head, determined = None, False
    for index, token in enumerate(tokens):
        following = tokens[index + 1] if index + 1 < len(tokens) else "."
        is_open = head is None or bool(_ADJECTIVE.fullmatch(head))
        goes_on = following in _ALSO_BEFORE_NOUN or following not in _ENDS_PHRASE | _DETERMINERS
        if token in _DETERMINERS:
            if head and not is_open:
                return head, tokens[index:]
            head, determined = None, True
        elif token in (",", "and", "or"):
            if not (is_open and goes_on):
                return head, tokens[index:]
        elif token in _ENDS_PHRASE:
            leads_on = goes_on or (head is None and following in _DETERMINERS)  # "is also a"
            if not (is_open and token in _ALSO_BEFORE_NOUN and leads_on):
                return head, tokens[index:]
        elif token == "set" and not is_open:  # "a novel set in Kyoto", but "a finite set"
            return head, tokens[index:]
        elif re.fullmatch("[a-z-]+(?:ed|ing|ly)", token) and not _NOUNS_LIKE_VERBS.fullmatch(token):
            if token.endswith("ly"):
                if not is_open:
                    return head, tokens[index:]
            elif not goes_on or not (determined or head):
                is_gerund = token.endswith("ing") and determined and is_open
                return token if is_gerund else head, tokens[index + is_gerund :]
            elif not is_open and head and head.islower() and token.endswith("ing"):
                return head, tokens[index:]
        elif not token[0].isdigit():
            head = token
    return head, []
