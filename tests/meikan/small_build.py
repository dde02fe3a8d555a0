"""A real build of a tiny text, with a catalogue and variants that the tests choose."""

import json
import shutil

import meikan
from gazetteer.catalogue.file import Member, NamedList, write_catalogue
from gazetteer.variants.file import Variant, write_variants

TRAP = "</script><img/src=x/onerror=document.title='run'>"
CITIES, DRINKS = ["京都", "大阪", "神戸", "奈良"], ["ビール", "ワイン", "紅茶", "札幌"]
ODD = ["=1+1", '"水"', TRAP]
ENGLISH = "This line of the text is written in English and in nothing else at all."
TEXT = "".join(
    [
        *(
            f"{who}は{city}に住む。\n𠮷田さんが{city}を訪れる。\n"
            for who in ("兄", "姉", "父")
            for city in [*CITIES, "札幌", "仙台"]
        ),
        *(
            f"{who}は{drink}を飲む。\n{who}が{drink}を注ぐ。\n"
            for who in ("兄", "姉", "父")
            for drink in ["ビール", "ワイン", "紅茶", "ココア", "麦酒"]
        ),
        f"{ENGLISH}\n",
    ]
)


def make(folder):
    (folder / "text.txt").write_text(TEXT, encoding="utf-8")
    built = folder / "built"
    meikan.build(folder / "text.txt", output=built, ranks=1)
    lists = [
        NamedList(number, name, heading, [_member(each) for each in names])
        for number, name, heading, names in [
            (1, "都市", "場所", CITIES),
            (2, "飲み物", "物", DRINKS),
            (3, TRAP, "物", ODD),
        ]
    ]
    write_catalogue(lists, built / "catalogue.gaz", {})
    write_variants([Variant("麦酒", "ビール", "alias", 1)], built / "variants.tsv")
    run = json.loads((built / "run.json").read_text())
    (built / "run.json").write_text(json.dumps(run | {"catalogue": "catalogue.gaz"}))
    meikan.review(built)
    return built


def _member(name):
    return Member(name, 6, 1, 0.9, "", ["麦酒"] * (name == "ビール"))


def without_catalogue(built, folder, summary):
    """A copy, with `summary` in place of what run.json says of the catalogue."""
    copy = shutil.copytree(built, folder / "copy", ignore=shutil.ignore_patterns("catalogue.*"))
    run = json.loads((copy / "run.json").read_text())
    del run["catalogue"]
    (copy / "run.json").write_text(json.dumps(run | summary))
    return copy
