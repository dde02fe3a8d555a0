"""A generated text with four kinds of name, and some of every kind of variant."""

import random

PLACES = [
    "青森",
    "秋田",
    "盛岡",
    "仙台",
    "山形",
    "福島",
    "水戸",
    "前橋",
    "浦和",
    "千葉",
    "横浜",
    "新潟",
]
SURNAMES, GIVEN = ["山本", "中村", "小林", "加藤"], ["健一", "直美", "浩二"]
KINDS = {
    "駅": ([f"{place}駅" for place in PLACES], ["{}で降りた。", "列車が{}に停まる。", "{}を発車した。"]),
    "銀行": ([f"{place}銀行" for place in PLACES], ["{}が融資した。", "{}から借りた。", "{}に預けた。"]),
    "人名": ([a + b for a in SURNAMES for b in GIVEN], ["{}氏が語った。", "{}さんに会った。", "{}が笑った。"]),
    "果物": (
        ["メロン", "バナナ", "レモン", "パパイヤ", "マンゴー", "オレンジ", "ライム", "パイナップル", "スイカ", "イチゴ"],
        ["{}を食べた。", "{}が熟した。", "{}などの果物を切る。"],
    ),
}  # fmt: skip
RARE = """
私的独占の禁止に関する法律（以下「独禁法」という。）を守る。
独禁法が改正された。
国際鉄道連合（UIC）が報告した。
緑川製作所（以下「当社」という。）が作る。
当社が売る。
株式会社緑川製作所が作る。
㈱緑川製作所が売る。
ＪＲ東北が運ぶ。
ＪＲ東北が走る。
JR東北に乗る。
サーバーを止めた。
サーバーを止めた。
サーバを止めた。
髙島屋で買う。
高島屋で買う。
高島屋で売る。
東日本銀行が融資した。
西日本銀行が融資した。
一・五倍になる。
一五倍になる。
浦和駅（うらわえき）で降りた。
リアルタイムで見る。
タイで暮らす。
"""


def generated_text():
    """A document for each kind and round, so every name of a kind is in four."""
    chance, documents = random.Random(0), [RARE.strip()]
    for names, frames in [*KINDS.values()] * 4:
        lines = [frame.format(name) for name in names for frame in frames]
        chance.shuffle(lines)
        documents.append("\n".join(lines))
    return "\n\n".join(documents) + "\n"
