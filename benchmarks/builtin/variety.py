"""Generated sentences for what Wikipedia lacks: other registers, and other spellings of names."""

import random
import re
from collections import defaultdict
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from meikan_core.text.morphology import analyse_sentence
from meikan_core.text.normalize import normalize, normalize_with_offsets
from meikan_core.text.units import Sentence, Span
from ner.numbers.entities import with_numbers

_LABELS = {
    "person": "PERSON", "surname": "PERSON", "given": "PERSON", "place": "LOCATION",
    "facility": "LOCATION", "organization": "ORGANIZATION", "company": "ORGANIZATION",
    "product": "ARTIFACT",
}  # fmt: skip
_SLOTS = {
    "PERSON": ["person", "person", "surname"],
    "LOCATION": ["place", "place", "place", "facility"],
    "ORGANIZATION": ["organization", "company"],
    "ARTIFACT": ["product"],
}
_TRADES = re.findall(
    r"\w+",
    "工業 食品 商事 製作所 ホールディングス 銀行 証券 建設 電機 製薬 化学 物産 不動産 運輸 商店 工務店 "
    "産業 電力 鉄道 製菓 酒造 印刷 興業 商会 クリニック 歯科医院 法律事務所 グループ ジャパン システムズ",
)
_SITES = re.findall(
    r"\w+", "駅 公園 温泉 空港 港 城 神社 美術館 ホール 会館 ビル 海岸 高原 スタジアム"
)
_LEGAL_FORMS = (
    "株式会社{}",
    "{}株式会社",
    "{}(株)",
    "(株){}",
    "有限会社{}",
    "{}",
    "{}",
    "{}",
    "{}",
    "{}",
)
_POLITE = {
    "である": ["です", "でございます", "であります", "なんです"],
    "であった": ["でした"],
    "ている": ["ています", "ております", "てます", "ていますね"],
    "ていた": ["ていました", "ておりました"],
    "ていない": ["ていません", "ておりません"],
    "する": ["します", "いたします", "しましょう", "させていただきます", "してください"],
    "した": ["しました", "いたしました", "したそうです", "しちゃいました"],
    "なる": ["なります", "なりますね"],
    "なった": ["なりました", "なったんです"],
    "ある": ["あります", "ございます"],
    "あった": ["ありました"],
    "れる": ["れます"],
    "れた": ["れました"],
    "える": ["えます"],
    "めた": ["めました"],
    "けた": ["けました"],
    "できる": ["できます", "できますよ"],
    "行った": ["行いました"],
    "行う": ["行います"],
    "いう": ["いいます"],
    "多い": ["多いです", "多いですよね"],
}
_ENDING = re.compile(f"({'|'.join(_POLITE)})。$")


class Variety:
    """The names and the common nouns are taken from labelled sentences."""

    def __init__(self, sentences):
        self._chance, found = random.Random(0), defaultdict(set)
        for sentence in sentences:
            for slot, text in _fillers(sentence):
                found[slot].add(text)
        self._seen = {slot: sorted(texts) for slot, texts in found.items()}
        for slot, names in re.findall(r"\[(\w+)\]([^[]+)", _read("names.txt")):
            self._seen[slot] = [name.replace("_", " ") for name in names.split()]

    def framed(self, times):
        """Each sentence of frames.txt, so many times if it has slots."""
        for frame in _read("frames.txt").splitlines():
            for _ in range(times if "{" in frame else times // 8):
                text, spans = "", []
                for at, part in enumerate(re.split("[{}]", frame)):
                    filled = self._fill(part) if at % 2 else part
                    if at % 2 and part in _LABELS:
                        spans.append(Span(len(text), len(text + filled), _LABELS[part], filled))
                    text += filled
                yield Sentence(text, tuple(with_numbers(text, normalize_with_offsets(text), spans)))

    def polite(self, sentence):
        """With a polite or spoken ending, if its own is one of the usual."""
        ending = _ENDING.search(sentence.text)
        if not ending or any(span.end > ending.start() for span in sentence.entities):
            return sentence
        new = self._chance.choice(_POLITE[ending[1]]) + self._chance.choice("。。。。!")
        return replace(sentence, text=sentence.text[: ending.start()] + new)

    def swapped(self, sentence):
        """With other names of the same labels."""
        text, spans, done = "", [], 0
        for span in sentence.flat_entities():
            text += sentence.text[done : span.start]
            slots = _SLOTS.get(span.label)
            name = self._fill(self._chance.choice(slots)) if slots else span.text
            spans.append(Span(len(text), len(text + name), span.label, name))
            text, done = text + name, span.end
        return Sentence(text + sentence.text[done:], tuple(spans))

    def _fill(self, slot):
        choose = self._chance.choice

        def any_of(*slots):
            return choose(self._seen[choose(slots)])

        match slot:
            case "person":
                full = any_of("surname") + choose(["", "", "", " "]) + any_of("given")
                return choose([full, any_of("PERSON")])
            case "place":
                return any_of("LOCATION", "town")
            case "facility":
                return any_of("town") + choose(_SITES)
            case "organization":
                return any_of("ORGANIZATION", "ORGANIZATION", "body")
            case "company":
                traded = any_of("surname", "town", "brand") + choose(_TRADES)
                return choose(_LEGAL_FORMS).format(
                    choose([traded, any_of("brand", "latin", "firm")])
                )
            case "product":
                return any_of("ARTIFACT", "ARTIFACT", "ARTIFACT", "latin product", "title")
            case "noun":
                return any_of("noun", "loanword")
        return any_of(slot)


def _read(name):
    return re.sub("(?m)^#.*\n", "", Path(__file__).with_name(name).read_text(encoding="utf-8"))


def _fillers(sentence):
    for span in sentence.named_entities:
        name = normalize(span.text)
        if not 1 < len(name) < 20 or (span.confidence or 1) < 0.9:
            continue
        yield span.label, name
        if span.label == "ORGANIZATION" and re.fullmatch("[ァ-ー]{3,9}", name):
            yield "brand", name
        if name.isascii() and span.label in ("ORGANIZATION", "ARTIFACT"):
            yield "latin" if span.label == "ORGANIZATION" else "latin product", name
        for word in analyse_sentence(name).words:
            if span.label == "PERSON" and word.pos.endswith(("人名-姓", "人名-名")):
                yield "surname" if word.pos.endswith("姓") else "given", word.surface
            elif span.label == "LOCATION" and "地名" in word.pos and len(word.surface) > 1:
                yield "town", word.surface
    if not sentence.entities:
        words = analyse_sentence(normalize(sentence.text)).words
        for is_common, run in groupby(words, lambda word: word.pos.startswith("名詞-普通名詞")):
            run = list(run)
            noun = "".join(word.surface for word in run)
            if is_common and 1 < len(noun) < 16 and not noun.isascii():
                yield "loanword" if re.search("[ァ-ー]{3}", noun) else "noun", noun
                if "サ変" in run[-1].pos and len(run) == 1:
                    yield "action", noun
