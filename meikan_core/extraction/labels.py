"""What stands before a sentence and is no part of it: an item's number, a time, a speaker."""

import re

_KANJI_DIGIT = "[〇一二三四五六七八九十]"
_NUMERAL = f"(?:[0-9百千]|{_KANJI_DIGIT})++"
# Text with a space between all its words has no labels that only a space would show.
_SPACE = r"\ ++(?=[^\s]{6}|[^\sぁ-ん]{2,}[ぁ-ん]|[「『])"
_COUNTER = (
    "(?:[年月日時分秒人名個件円回位歳台本枚社倍割点階号つ](?![一-鿿])|[万億千兆%]|[かカヶ][月所国]"
    "|[年月日時分週]間|年[度代前後0-9]|種類|[ァ-ヺー]{2,6}[をにでの]|[がをにはでとの][^ぁ-ん])"
)
_NUMBER = rf"""(?:
    [0-9]{{1,3}}(?:[-.][0-9]{{1,2}})*+(?:[.):、](?![0-9.])|{_SPACE}(?!{_COUNTER}|[A-Za-z0-9]))
  | (?:[a-z]|[ivx]{{2,4}}|[IVX]{{1,4}}|[A-HQ])(?:\.(?![A-Za-z0-9.ァ-ヺ])|\))(?!\ [A-Z]\.)
  | [アイウエオカキクケコロハニホヘト](?:[.)、]|{_SPACE})
  | (?:[二三四五]?十)?{_KANJI_DIGIT}〇?(?:[.)、](?!{_KANJI_DIGIT})|{_SPACE}(?!{_COUNTER}))
  | 第{_NUMERAL}(?:[編章節款条項号](?:の{_NUMERAL})*+)?
    (?:\ ?\([^()\s]{{1,30}}\))?{_SPACE}(?!{_COUNTER})
  | (?:[QA問答注※*§]|質問|回答|議題|手順|話者|>>|
        (?i:no\.|step)\ ?)[0-9]{{1,3}}(?:[.):](?![0-9])|{_SPACE})
)"""
_TIME = r"""\[?(?:[0-9]{2,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}(?:\(.\))?,?\ )?(?:午[前後]\ ?)?
    [0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?:\ ?[AP]M)?(?:\]|(?=[ \n]))(?:\ -)?"""
_DATE = r"(?:[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}|(?:[0-9]{4}年)?[0-9]{1,2}月[0-9]{1,2}日)"
_NAME = r"(?:[^\s、。!?「『【を()]{1,16}+(?<![^ぁ-ん][がにでとのはもへ])|\([^()\n\v]{1,40}\))"
_TITLE = "(?:君|さん|氏|[議委]員|[議会部課局市町村]長|委員長|大臣|参考人|事務局|司会)"
_LABELS = re.compile(
    rf"""\n(?=[^\n、。 .):]{{0,24}}+[ .):]|.{{1,3}}、)\ *+(?:  # most lines fail here, and quickly
        (?:(?:[-*・]\ ?)?{_NUMBER}\ *+){{1,3}}
      | (?:{_TIME}\ *+(?![がをにはでとのか]\S?\ )|[○◯〇◎◆△])
        (?P<speaker>(?:{_NAME}{{1,3}}+\ ++){{1,3}}(?=\S{{4}})(?<![A-Za-z0-9]\ (?=[A-Za-z0-9])))?
        (?(speaker)|(?<![○◯〇◎◆△]))
      | (?P<timed>{_NAME}(?:\ {_NAME})??)\ ++(?:—\ )?{_TIME}{_SPACE}(?!{_COUNTER}|[ぁ-ん~])
      | (?P<titled>(?:[^\sぁ-ん、。]{{1,8}}\ )?[^\sぁ-ん、。]{{0,12}}{_TITLE}|{_DATE})
        {_SPACE}(?![ぁ-ん])
    )""",
    re.VERBOSE,
)
_NUMBER_AFTER_A_STOP = re.compile(r"。 ?[0-9]{1,2}\.(?![0-9.])")


def without_labels(lines: str) -> str:
    """Numbers and times go. A speaker may be a heading after all, and gets a line of its own."""

    def replace(found: re.Match[str]) -> str:
        speaker = found["speaker"] or found["timed"] or found["titled"]
        return f"\n{speaker}\n" if speaker else "\n"

    return _NUMBER_AFTER_A_STOP.sub("。", _LABELS.sub(replace, f"\n{lines}"))[1:]
