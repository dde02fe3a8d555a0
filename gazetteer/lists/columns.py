"""What a column holds, to judge by its title and its first values."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from meikan_core.reading.tables import Row, cell_at, header_name
from meikan_core.runtime.errors import excerpt
from meikan_core.text.normalize import normalize

_MOST_LISTED = 40
_JUDGED_LENGTH = 100


class Role(Enum):
    NAME = auto()
    LABEL = auto()
    VERDICT = auto()
    ASIDE = auto()
    """Codes, readings, addresses and remarks: neither names nor labels."""
    GROUPING = auto()
    """業種, feature_class: labels, perhaps."""
    NAMING = auto()
    """銘柄名, station_name: names, unless another column has them too."""
    THING = auto()
    """会社, city: the same, but such a word may as well be a name or a label itself."""


_THINGS = (
    "会社|企業|法人|団体|組織|機関|銘柄|提出者|事業者|取引先|顧客|施設|店舗|学校|大学|病院|銀行"
    "|商品|製品|作品|駅|路線|空港|国|都道府県|市区町村|市町村|自治体|都市|町域|人物|単語|用語"
    "|company|organi[sz]ation|issuer|customer|facility|school|bank|brand|product|title|station"
    "|airport|country|state|pref(?:ecture)?|city|town|municipality|place|person|word"
)
_GROUPS = (
    r"(?:業種|種別|種類|区分|分類|カテゴリー?|ジャンル|タイプ|ラベル|クラス|タグ|品詞)名?"
    r"|\b(?:type|kind|class|cluster|category|label|tag|group|genre|sector|industry)s?(?: name)?"
)
_ASIDES = (
    r"(?:(?<!レ)コード|番号|カナ|かな|ヨミ|よみ|読み|[フふ][リり][ガが][ナな]|仮名|ローマ字|英字"
    r"|英語|英文|住所|所在地|日付|年月日|備考|説明|メモ|緯度|経度|ファイル|略称|代表表記|正規形)(?:名|表記)?"
    r"|kana|code|url|(?<![a-z])(?:id|cd|no|number|yomi|reading|romaji|en|english|ascii|alternate"
    r"|alias|ticker|symbol|isin|memo|canonical"
    r"|file|address|date|notes?|comment|description|lat|lon|lng|count|frequency|score)(?: ?names?)?"
)
# The first to match the whole title wins.
_TITLES = {
    Role.NAME: "names?|surface|entity|term|名前|名称|表記|見出し語|表層形",
    Role.LABEL: "label|type|class|category|tag|list name|ラベル|種類|種別|分類",
    Role.VERDICT: "verdict|判定",
    Role.ASIDE: f".*(?:{_ASIDES})",
    Role.GROUPING: f".*(?:{_GROUPS})",
    Role.NAMING: rf"(?:(?:{_THINGS}) ?names?|.*\bnames?|..+名|[氏社店品人地駅国]名|.*名称|商号)"
    "(?: ?(?:漢字|日本語|ja|jp))?",
    Role.THING: _THINGS,
}
_ROLES = {role: re.compile(pattern) for role, pattern in _TITLES.items()}
_SURE_TITLE = re.compile(f"(?:{_THINGS}|正式) ?(?:名|名称|names?)|[氏社店品人地]名|商号")
_CODE = re.compile(
    r"[\W\d_]*"
    r"|(?=(?:\D*\d){3})[a-z]{0,4}[\W\d_]+[a-z]?\d*|[0-9a-f-]{16,}"  # E90011, 287A, a UUID
    r"|(?:令和|平成|昭和)?(?:\d[\d,.]*[年月日件円人])+(?:現在)?"
    r"|(?:https?://|www\.)\S+|[\w.+-]+@[\w-]+\.[a-z.]+"
)


def _words(title: str) -> str:
    """stationName, STATION_NAME and 提出者名（英字） as lower-case words with spaces between."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", title[-_JUDGED_LENGTH:])
    return " ".join(re.split(r"[\s_.()\[\]-]+", header_name(spaced))).strip()


def title_key(title: str) -> str:
    """The same for all the ways in which one title is typed."""
    return re.sub(r"[\s_]", "", header_name(title))


def role_of(title: str) -> Role | None:
    words = _words(title)
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(words)), None)


def is_sure_title(cell: str) -> bool:
    """Whether it heads names even with nothing else to go by: 会社名, but not 君の名."""
    return bool(_SURE_TITLE.fullmatch(_words(cell)))


def is_code(cell: str) -> bool:
    """Numbers, identifiers, dates and addresses on the net."""
    return bool(_CODE.fullmatch(normalize(cell[:_JUDGED_LENGTH]).lower()))


@dataclass(frozen=True)
class Column:
    at: int
    title: str
    values: list[str]
    """Those of the first rows that are not empty."""

    @cached_property
    def role(self) -> Role | None:
        return role_of(self.title)

    @cached_property
    def holds_codes(self) -> bool:
        return sum(map(is_code, self.values)) > 0.7 * len(self.values)

    @property
    def holds_text(self) -> bool:
        return bool(self.values) and not self.holds_codes

    @property
    def repeats(self) -> bool:
        """As labels do, and names do not."""
        return 0 < 2 * len(set(self.values)) <= len(self.values)

    def __str__(self) -> str:
        return f"column {self.at + 1}" + (f" ({self.title[:40]})" if self.title else "")


def columns_of(header: list[str], rows: list[Row]) -> list[Column]:
    """The columns that have a title or a value."""
    values: dict[int, list[str]] = {at: [] for at, title in enumerate(header) if title}
    for _, cells in rows:
        for at, cell in enumerate(cells):
            if cell:
                values.setdefault(at, []).append(cell)
    return [Column(at, cell_at(header, at), values[at]) for at in sorted(values)]


def list_columns(columns: list[Column]) -> str:
    """Each one's number, title and first value, for the user to choose from."""
    listed = [
        (f"{each.at + 1} {each.title[:40]}: " if each.title else f"{each.at + 1}: ")
        + (excerpt(each.values[0], 20) if each.values else "empty")
        for each in columns[:_MOST_LISTED]
    ]
    more = len(columns) - len(listed)
    return ", ".join(listed) + (f" and {more:,} more" if more else "")
