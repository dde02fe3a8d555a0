"""What posts have among their words: addresses, hashtags, emoji and faces.

Each is taken out, and leaves a full stop if it stood between two sentences.
"""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

_EMOJI = "⌚-⏿☀-☄☇-☿♈-♓♨♰-➿⬀-⯿\U0001f000-\U0001faff"
_SIGNS = "♩-♬♡♥☆★◎→⇒~^"
"""Names and titles have these too, so they count only after a predicate."""
_URL_CHARACTERS = r"(?:[!#-'*-;=?-~]++|\([!-'*-~]*+\))++"
_OPENING = re.compile(f"[:@#(.・w笑{_SIGNS}{_EMOJI}]")
# Each alternative looks back at the character that opens it.
_MARK = re.compile(
    rf""".(?:
        (?P<url>(?:(?<=tp:)// | (?<=tps:)// | (?<=www\.)[a-z0-9] | (?<=[a-z]\.)(?:com|jp|org|net)/)
            {_URL_CHARACTERS}(?:(?<=[/=\#])[^\sぁ-ん、。「」()]++(?=[ \n]))?)
      | (?P<mail>(?<=[A-Za-z0-9_]@)[A-Za-z0-9-]++(?:\.[A-Za-z0-9-]++)++)
      | (?P<name>(?<=@)(?:[A-Za-z0-9_.-]++|[^\Wぁ-ん]++(?:さん)?):?(?=[ \n])(?!\ [A-Z]{{3}}))
      | (?P<tag>(?<=\#)(?<![A-G]\#)[^\Wをが]{{1,30}}+(?=[ \n\#]))
      | (?P<emoji>(?<=[{_EMOJI}])[{_EMOJI}]*+ | (?<=:)(?<![!-~]:)[a-z_+][a-z0-9_-]{{1,30}}:(?!/))
      | (?P<face>(?<=\()(?=[^()]{{0,12}}[\^_;*`ω∀▽Дд≧><゚°])
            (?:[^\w()\n\v]|[_ノーつ0Α-я]|[A-Za-z](?![A-Za-z])){{3,15}}+\)
            (?:[/ノゞ♪]シ?(?![ァ-ヺー])|[mb](?![a-z]))?)
      | (?P<aside>(?<=[ぁ-ん]\()(?![株有同社財]\))[^()\n\v]{{1,20}}\))
      | (?P<sign>(?<=[ぁ-ん].)(?:
            (?<=[{_SIGNS}])[{_SIGNS}_;]*+ | (?<=\.)\.++ | (?<=・)・++
          | (?<=w)w*+(?![!-~]) | (?<=笑)笑*+(?![ぁ-ん顔声福点])))
    )""",
    re.VERBOSE,
)
_STARTS = {
    "url": re.compile(r"(?:h?ttps?|ftp|[a-z0-9.-]+(?<!tp)(?<!tps))\Z"),
    "mail": re.compile(r"[A-Za-z0-9_.+-]*\Z"),
    "name": re.compile(r"(?:\bRT )?\Z"),
    "face": re.compile(r"[\\ヽヾΣm]?\Z"),
}
_PARTICLE = re.compile(
    " *(?:[がにはでとのもへや](?![ぁ-ん])|を|から|まで|より|って|など|[にでと][はの]|にも"
    "|とい[うっ]|です|でし)"
)
_INSIDE_A_SENTENCE = re.compile(r"(?:[、,「『(。!?\n]|[^ぁ-ん][にでとのはもへ]|[がを]|[にで]は)\Z")
_POLITE = "[まで]す|[まで]した|ません|ください"
_PREDICATE = re.compile(
    rf"(?:[たるうくすむぶぐいねよ]|[^ぁ-ん][だつ]|[んい]だ|かな|{_POLITE})ー?\Z"
)
_SURELY_FINISHED = re.compile(rf"(?:{_POLITE}|[ぁ-ん][よね])\Z")
_FEELING = re.compile(r"\((?:[苦爆微]?笑|[泣涙汗爆怒照喜驚嬉]|号泣|拍手)い?\)")


def without_marks(lines: str) -> str:
    text, kept, done = f"\n{lines}\n", [], 0
    before = ""
    """The end of what is kept."""
    for found in _marks(text):
        start, end = found.span()
        kind = found.lastgroup or ""
        if kind in _STARTS and (head := _STARTS[kind].search(text, max(start - 64, done), start)):
            start = head.start()
        left = (before + text[max(start - 8, done) : start]).rstrip(" ")
        if (gap := _replacement(kind, left, text, start, end)) is not None:
            kept += [text[done:start], gap]
            done, before = end, (left + gap)[-8:]
    return "".join([*kept, text[done:]])[1:-1]


@cache
def _openings() -> NDArray[np.bool_]:
    table = np.zeros(0x20000, np.bool_)
    every = str(np.arange(len(table), dtype=np.uint32).data, "utf-32-le", "surrogatepass")
    table[[found.start() for found in _OPENING.finditer(every)]] = True
    return table


def _marks(text: str) -> Iterator[re.Match[str]]:
    """A table finds where one may be much faster than the pattern would."""
    codes, end = np.frombuffer(text.encode("utf-32-le"), np.uint32), 0
    places = np.flatnonzero(_openings().take(codes, mode="clip")).tolist()
    for at in places:
        if at >= end and (found := _MARK.match(text, at)):
            end = found.end()
            yield found


def _replacement(kind: str, left: str, text: str, start: int, end: int) -> str | None:
    """None if the mark is to stay."""
    following = text[end : end + 8].lstrip(" ")[:1]
    if kind in ("sign", "aside"):
        if (
            not _PREDICATE.search(left)
            or _PARTICLE.match(text, end)
            or following in "」』)、。!?っ\n"
        ):
            return None
        return _after_predicate(kind, left, text, start, end)
    if _PARTICLE.match(text, end):  # it is a word of the sentence, or adorns one
        return "" if kind in ("emoji", "face") else None
    if following in "」』":
        return None
    return "" if following in ")、。!?\n" or _INSIDE_A_SENTENCE.search(left) else "。"


def _after_predicate(kind: str, left: str, text: str, start: int, end: int) -> str | None:
    """A predicate may also qualify the next noun, if its writer ends sentences with a stop."""
    mark = text[start:end]
    if kind == "sign" and mark[0] not in ".・~→⇒笑":
        return "。"
    if _FEELING.fullmatch(mark):
        return "。"
    line = text[max(start - 200, 0) : start].rpartition("\n")[2]
    line += text[end : end + 200].partition("\n")[0]
    if _SURELY_FINISHED.search(left) or not ("。" in line or "、" in line):
        return f"{mark}。" if kind == "aside" else "。"
    return None
