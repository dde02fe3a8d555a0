"""Readings in 《》, as web novels and Aozora Bunko write them."""

import re

# Katakana after a word for a kind of work are its title: 歌劇《トスカ》.
_RUBY = re.compile(
    r"""[|｜](?P<base>[^|｜《》\n]{1,30})《[^《》\n]{1,60}》
      | 《《(?P<stressed>[^《》\n]+)》》
      | [|｜](?=《)
      | 《(?<=[々〆ヶ㐀-鿿]《)(?:[ぁ-ゞー・]+ | (?<![劇曲作詩画誌集]《)[ぁ-ヿ]+)》
    """,
    re.VERBOSE,
)


def without_ruby(text: str) -> str:
    """A reading follows a bar, or is kana straight after kanji. Other words in 《》 stay."""
    if "《" not in text:
        return text
    return "\n".join(_RUBY.sub(_base, line) if "《" in line else line for line in text.split("\n"))


def _base(found: re.Match[str]) -> str:
    return found["base"] or found["stressed"] or ""
