"""What a template shows in running text. Dumps hold templates unexpanded, so this goes by name."""

import re
from collections.abc import Callable, Mapping

Arguments = Mapping[str, str]
"""Plain text by the argument's name, which for one without a name is its number from 1."""

_HIDDEN = re.compile(
    r"efn|sfn|harv|refn|rp?$|ref(?:\b|label|erence)|#|cit(?:e|ation)|cn$|fact$|.* needed$|.*inline$"
    r"|(?:end|foot|hat)?note|.* note$|clarif|dubious|(?:when|who|by whom|which|where|why|vague)$"
    r"|(?:dead|better|failed|unreliable|update|use|short) |ipa|audio|respell|pronunciation|coord"
    r"|other ?uses|redirect|about$|for$|distinguish|flagicon|anchor|displaytitle|defaultsort"
    r"|注|.*[脚訳]注|出典|リンク切れ|混同|疑問|独自|信頼|いつ|誰|どこ|要"
)
# Doubts that wrap the words in doubt, where the others only leave a mark after them.
_DOUBT = re.compile(r".*(?:範囲\d?|[ -]span)$|要(?:出典|検証)$")
_DATE = re.compile(r"\d{4}年\d{1,2}月(?:\d{1,2}日)?")
_NUMBER = re.compile(r"formatnum: *([\d.]+)")
_SETTING = re.compile(
    r"|#[0-9a-fA-F]{3,8}|[\d.]+(?:%|px|pt|em)|[a-z]{2}(?:-[A-Za-z]+)*|(?:x+-)?(?:small|large)(?:er)?"
    r"|(?:light|dark)?(?:red|green|blue|yellow|orange|purple|pink|brown|gr[ae]y|black|white)"
)
_LABELS = "label", "lt", "text"
_RANGE_WORDS = frozenset(["-", "–", "to", "to(-)", "and", "and(-)", "or", "by", "x", "×", "+/-"])
_CHARACTERS = {
    "nbsp": " ", "spaces": " ", "snd": " – ", "spnd": " – ", "ndash": "–", "mdash": "—",
    "nbh": "-", "=": "=", "'": "’", "'s": "’s", "・": "・", "·": "·",
}  # fmt: skip


def _first(values: list[str]) -> str:
    return values[0]


def _quantity(values: list[str]) -> str:
    """12|to|15|km|mi is 12–15 km."""
    unit = 1
    while unit + 1 < len(values) and values[unit] in _RANGE_WORDS:
        unit += 2
    return " ".join(["–".join(values[:unit:2]), *values[unit : unit + 1]])


def _ship_class(values: list[str]) -> str:
    """A third argument of 0, 4 or 5 leaves out the type of ship."""
    name, kind, form = [*values, "", ""][:3]
    return {"0": f"{name}-class", "4": f"{name} class", "5": name}.get(form, f"{name}-class {kind}")


_INLINE: dict[str, Callable[[list[str]], str]] = {
    r"仮リンク|ill$|illm$|interlanguage link|日本語|読み仮名|ruby|ルビ|nihongo|lang-|nowrap|nobr"
    r"|unicode|jis20|cp932|補助漢字|拡張漢字|small|big$|en$|visible anchor|abbr|tooltip": _first,
    r"lang$|langx$|wikt-lang|transl|rtl-lang|script$|font|(?:.* |bg)?colou?r|resize|色$": (
        lambda values: values[-1]
    ),
    r"linktext|chem2?$|sic$": "".join,
    r"ship$|warship$": lambda values: " ".join(values[:2]),
    r"convert$|cvt$": _quantity,
    r"sclass": _ship_class,
}
_INLINE_NAME = re.compile("|".join(f"({names})" for names in _INLINE))
_SHOW = list(_INLINE.values())


def template_name(text: str) -> str:
    """The name that a template's text begins with, in one spelling."""
    name = text[:80].partition("|")[0].strip(" \n}").lower().replace("_", " ")
    return name.removeprefix("template:")


def is_hidden(name: str) -> bool:
    """A note, a maintenance tag or a hatnote."""
    return bool(_HIDDEN.match(name)) and not _DOUBT.match(name)


def is_inline(name: str) -> bool:
    """Known to stand in a sentence. Any other template may be a box."""
    return bool(_INLINE_NAME.match(name) or _DOUBT.match(name))


def shown_text(name: str, arguments: Arguments) -> str:
    """Of a template that is not known, the first argument that is no colour, size or language."""
    if label := next(filter(None, map(arguments.get, _LABELS)), None):
        return label
    numbered = sorted((key for key in arguments if key.isdecimal()), key=lambda k: (len(k), k))
    values = [arguments[key] for key in numbered]
    if _DOUBT.match(name):  # also written {{要出典|=…}}, so that the words may hold a =
        return next((v for v in [arguments.get(""), *values] if v and not _DATE.fullmatch(v)), "")
    if not values:
        return number[1] if (number := _NUMBER.fullmatch(name)) else _CHARACTERS.get(name, "")
    if (known := _INLINE_NAME.match(name)) and known.lastindex:
        return _SHOW[known.lastindex - 1](values)
    return _CHARACTERS.get(name) or next(
        (v for v in values if not _SETTING.fullmatch(v)), values[0]
    )
