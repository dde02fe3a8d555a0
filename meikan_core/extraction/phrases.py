"""A bunsetsu's noun, postposition and verb, a word at a time.

Stored bottom-up taggers hold slots made by these rules, so a change needs a new analysis number.
Extraction builds on them in `kernels`, where they are free to improve.
"""

from meikan_core.text.morphology import Word
from meikan_core.text.parser.parse import ParsedText
from meikan_core.text.sentences import GAP

Triple = tuple[str, str, str]

MAX_NOUN_LENGTH = 60
_NO_NOUN = "", "", 0, 0
CASES = frozenset(["が", "を", "に", "で", "と", "から", "より", "へ", "まで", "の"])
TOPICS = frozenset(["は", "も"])
JOINERS = frozenset("・-=&./'+~#")
# Suffixes after which a verb takes other cases: voice, wish, ease, and these helpers after て.
CASE_CHANGING = frozenset(
    [
        "れる",
        "られる",
        "せる",
        "させる",
        "しめる",
        "たい",
        "やすい",
        "易い",
        "にくい",
        "難い",
        "づらい",
    ]
)
CASE_CHANGING_AFTER_TE = frozenset(
    ["もらう", "貰う", "もらえる", "いただく", "頂く", "いただける", "ある", "ほしい", "欲しい"]
)
LIGHT_VERBS = frozenset(["する", "できる", "出来る"])


def dependency_of(parse: ParsedText, bunsetsu: int) -> Triple | None:
    if (head := parse.heads.item(bunsetsu)) < 0:
        return None
    noun, relation, _, _ = noun_phrase(parse, bunsetsu)
    if not (noun and relation):
        return None
    is_genitive = relation.endswith("の")
    verb = noun_phrase(parse, head)[0] if is_genitive else verb_of(parse.words_of(head), relation)
    return (noun, relation, verb) if verb else None


def noun_phrase(parse: ParsedText, bunsetsu: int) -> tuple[str, str, int, int]:
    """A bunsetsu's multi-word noun, its postposition, and its range of words; all may be empty."""
    words = parse.words_of(bunsetsu)
    end = 0
    while end < len(words) and not words[end].is_function:
        end += 1
    tail = words[end:]
    while end and words[end - 1].is_punctuation:
        end -= 1
    if not end or not words[end - 1].is_nominal:
        return _NO_NOUN
    start = end - 1
    while start and (not words[start - 1].is_punctuation or _joins(words, start - 1)):
        start -= 1
    while words[start].is_punctuation:
        start += 1
    first = parse.bounds.item(bunsetsu)
    noun = " ".join(parse.spelling(first + start, first + end).replace(GAP, "").split())
    if len(noun) > MAX_NOUN_LENGTH:
        return _NO_NOUN
    return noun, _relation(tail), first + start, first + end


def _joins(words: list[Word], index: int) -> bool:
    """Whether a mark lies inside a noun, as in ニュー・ヨーク and 1,200円."""
    if words[index].surface == ",":
        return words[index - 1].surface.isdigit() and words[index + 1].surface.isdigit()
    return words[index].surface in JOINERS


def _relation(tail: list[Word]) -> str:
    """The case particles of a tail (には gives に, などへの gives への), or else は or も."""
    case = topic = ""
    for index, word in enumerate(tail):
        if word.is_particle and word.surface in CASES:
            case += word.surface
        elif word.is_particle and word.surface in TOPICS:
            topic = word.surface
        elif not (word.is_particle or word.is_punctuation):
            # Some parsers keep a compound postposition (によって, としての) in the noun's bunsetsu.
            if not (case and word.pos.startswith("動詞") and tail[index + 1 :]):
                return ""
            case += word.surface
        elif case and word.surface == "て":
            case += word.surface
    return case or topic


def verb_of(words: list[Word], relation: str) -> str:
    """The verb of a bunsetsu in its base form, with its case-changing suffixes; or empty."""
    first = next((i for i, word in enumerate(words) if word.pos.startswith("動詞")), None)
    if first is None:
        return _clipped_verb(words) if relation == "を" else ""
    if any(word.is_function for word in words[:first]):
        return ""  # the ある of 学生である
    last = first
    if first and words[first].base in LIGHT_VERBS and not words[first - 1].is_punctuation:
        first -= 2 if first > 1 and words[first - 1].pos.startswith("接尾辞") else 1
    for index in range(last + 1, len(words)):
        word, previous = words[index], words[index - 1]
        if word.pos.startswith("接尾辞-名詞的"):
            return ""  # a noun after all, like 飲み方
        if previous.surface in ("て", "で"):
            extends = word.base in CASE_CHANGING_AFTER_TE and index == last + 2
        else:
            extends = index == last + 1 and (
                word.base in CASE_CHANGING or word.pos.startswith("動詞")
            )
        last = index if extends else last
    return "".join(word.surface for word in words[first:last]) + words[last].base


def _clipped_verb(words: list[Word]) -> str:
    """News and headlines drop する: 新製品を発表。"""
    kept = [word for word in words if not word.is_punctuation]
    return f"{kept[-1].surface}する" if kept and "サ変" in kept[-1].pos else ""
