"""What a build learns of the names of a text: evidence, variants and the catalogue."""

import csv
import json
import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import meikan
from corpus import MeikanError
from gazetteer.catalogue.file import read_catalogue
from gazetteer.catalogue.kernels import top_products
from gazetteer.gazetteer import open_file
from gazetteer.growing.evidence import TOPIC_SIZE, Evidence
from gazetteer.growing.wellformed import is_name
from gazetteer.mentions import kernels
from gazetteer.mentions.gathering import gather_evidence
from gazetteer.variants.file import read_variants
from gazetteer.variants.learning import learn_variants
from meikan.nouns import open_groups
from meikan_core.formats.sources import TextOptions
from meikan_core.reading import limits
from meikan_core.runtime.parallel.ranks import Ranks
from tests.gazetteer.generated_text import KINDS, generated_text
from tests.support import FIXTURES, run


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("catalogue")
    (folder / "text.txt").write_text(generated_text())
    meikan.build(folder / "text.txt", output=folder / "built", ranks=1)
    return folder / "built"


@pytest.fixture(scope="module")
def text(built):
    return open_groups(built).text


def test_each_kind_is_one_named_list_under_its_heading(built):
    lists = {each.name: each for each in read_catalogue(open_file(built / "catalogue.gaz"))}
    for name, (members, _) in KINDS.items():
        assert {member.name for member in lists[name].members[: len(members)]} == set(members)
    assert [lists[name].heading for name in ("人名", "駅", "銀行")] == ["人物", "場所", "組織"]


def test_the_table_and_the_gazetteer_agree(built):
    assert (
        (built / "catalogue.csv").read_bytes().startswith("\ufefflist,list name,heading".encode())
    )
    rows = list(csv.DictReader((built / "catalogue.csv").open(encoding="utf-8-sig")))
    names = meikan.load(built / "catalogue.gaz")
    assert len({row["name"] for row in rows}) == len(rows)
    for row in rows:
        details = names.details(row["name"])
        assert [details[key] for key in ("label", "rank", "count")] == [
            row[key] for key in ("list name", "rank", "count")
        ]
    assert names.details("浦和駅")["reading"] == "ウラワエキ"
    assert [span.text for span in names.match("ライムライトとライム")] == ["ライム"]


@pytest.mark.parametrize(
    "noun",
    [
        "食べ",
        "2020年",
        "第3条",
        "二割強",
        "世界第三位",
        "同社製品",
        "山本健一氏",
        "青森駅周辺",
        "これ",
        "子会社緑川",
    ],
)
def test_what_is_no_name_stays_out(text, noun):
    assert not is_name(text, noun)


def test_a_name_has_its_counts_spelling_and_examples(text, built):
    evidence, lines = text.evidence, generated_text().split("\n")
    for name in ("メロン", "中村直美", "仙台駅"):
        row = text.row(name)
        assert (evidence.counts[row], evidence.documents[row]) == (12, 4)
        examples = evidence.examples(row)
        assert len({each[:3] for each in examples}) == 3
        for before, found, after, source in examples:
            path, line = source.rsplit(":", 1)
            assert (found, path) == (name, str(built.parent / "text.txt"))
            assert lines[int(line) - 1] == before + found + after
    assert evidence.counts[text.row("タイ")] == 1
    assert text.spelling("JR東北") == "ＪＲ東北"
    assert meikan.load(built / "clusters.gaz").details("メロン")["count"] == "12"
    assert not any("熟した".encode() in path.read_bytes() for path in built.glob("*.gaz"))


def test_evidence_is_the_same_in_small_pieces(text, built, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PIECE_BYTES", 2000)
    gather_evidence(
        [built.parent / "text.txt"], TextOptions(), lambda: text.profiles, tmp_path / "e", Ranks()
    ).save(tmp_path / "e")
    assert (tmp_path / "e").read_bytes() == (built / "names.evidence").read_bytes()


def test_a_record_is_a_document(text, write, tmp_path):
    records = "".join(
        json.dumps({"text": "メロンを食べた。\n\nメロンが熟した。"}) + "\n" for _ in range(3)
    )
    evidence = gather_evidence(
        [write("a.jsonl", records)], TextOptions(), lambda: text.profiles, tmp_path / "e", Ranks()
    )
    row = text.row("メロン")
    assert (evidence.counts[row], evidence.documents[row], evidence.total_documents) == (6, 3, 3)


def test_two_ranks_write_the_same(built, tmp_path):
    run("build", built.parent / "text.txt", "-o", tmp_path / "two", "--ranks", 2)
    for name in ("names.evidence", "variants.tsv", "catalogue.csv"):
        assert (tmp_path / "two" / name).read_bytes() == (built / name).read_bytes()


def test_variants_stand_under_one_name_and_near_twins_apart(built):
    assert (built / "variants.tsv").read_text().startswith("variant\tname\tkind\tconfidence\n")
    found = {each.variant: each[1:3] for each in read_variants(built / "variants.tsv")}
    assert found == {
        "独禁法": ("私的独占の禁止に関する法律", "abbreviation"),
        "UIC": ("国際鉄道連合", "acronym"),
        "株式会社緑川製作所": ("緑川製作所", "legal form"),
        "(株)緑川製作所": ("緑川製作所", "legal form"),
        "サーバ": ("サーバー", "spelling"),
        "髙島": ("高島", "spelling"),
        "髙島屋": ("高島屋", "spelling"),
    }
    assert [span.id for span in meikan.load(built / "clusters.gaz").match("サーバを")] == [
        "サーバー"
    ]


def test_a_redirect_is_a_variant_unless_the_text_uses_it_otherwise(text):
    redirects = {"みちのく銀行": "青森銀行", "メロン": "タイ", "どこか": "ない名前"}
    found = learn_variants(lambda: text, redirects, Ranks())
    assert [each[:2] for each in found if each.kind == "redirect"] == [("みちのく銀行", "青森銀行")]


def test_the_redirects_of_a_dump_are_variants(write, tmp_path):
    page = "<page><title>{}</title><ns>0</ns><revision><text>{}</text></revision></page>\n"
    pages = page.format("琵琶湖", "琵琶湖が広がる。") + page.format(
        "近江の海", "#REDIRECT [[琵琶湖]]"
    )
    meikan.build(
        write("dump.xml", f"<mediawiki>\n{pages}</mediawiki>\n"), output=tmp_path / "b", ranks=1
    )
    assert [each[:3] for each in read_variants(tmp_path / "b/variants.tsv")] == [
        ("近江の海", "琵琶湖", "redirect")
    ]


def test_growing_starts_from_a_list_of_the_catalogue(built, tmp_path):
    grown = meikan.gazetteer_from_seeds(built, lists="駅", output=tmp_path / "x.gaz", size=1)
    assert {name for name, _ in grown.items()} > set(KINDS["駅"][0])
    assert grown.details("仙台駅")["count"] == "12"
    with pytest.raises(MeikanError, match="Did you mean 銀行"):
        meikan.gazetteer_from_seeds(built, lists=["銀"], output=tmp_path / "x.gaz")
    with pytest.raises(MeikanError, match="no seeds"):
        meikan.gazetteer_from_seeds(built, output=tmp_path / "x.gaz")


def test_a_text_with_no_lists_has_an_empty_table(write, tmp_path):
    meikan.build(write("few.txt", "猫が走る。\n"), output=tmp_path / "built", ranks=1)
    assert len((tmp_path / "built/catalogue.csv").read_text().splitlines()) == 1
    assert not (tmp_path / "built/catalogue.gaz").exists()


@pytest.mark.parametrize("name", ["names.evidence", "names-2.evidence"])
def test_an_evidence_file_of_each_format_opens(name):
    evidence = Evidence.load(FIXTURES / "v3" / name)
    row = evidence.names.index("猫")
    assert (evidence.counts[row], evidence.examples(row)) == (
        1,
        [("", "猫", "が走る。", "few.txt:1")],
    )


@settings(max_examples=20)
@given(st.integers(0, 1 << 30), st.integers(1, 6))
def test_top_products_are_those_of_numpy(seed, count):
    left, right = (
        sparse.random_array(shape, density=0.3, random_state=seed, format="csr")
        for shape in ((9, 5), (5, 7))
    )
    columns, values = top_products(left, right, count)
    dense = (left @ right).toarray()
    assert values == pytest.approx(-np.sort(-dense)[:, :count], abs=1e-6)
    assert np.take_along_axis(dense, columns, 1)[values > 0] == pytest.approx(
        values[values > 0], abs=1e-6
    )


@settings(max_examples=20)
@given(
    st.lists(st.text("山川海を。", min_size=1, max_size=40), min_size=1, max_size=12), st.randoms()
)
def test_the_kernels_of_mentions_agree_with_plain_loops(lines, chance):
    prose = "".join(f"{line}\n" for line in lines)
    codes = np.array(list(map(ord, prose)), np.uint32)
    found = [
        (prose.count("\n", 0, m.start()), *m.span(), "山川海".index(m[0]))
        for m in re.finditer("[山川海]", prose)
    ]
    mentions, totals = np.array(found, np.int64).reshape(-1, 4), kernels.Totals.empty(3)
    documents = 1 + np.cumsum([chance.random() < 0.4 for _ in lines])
    sketches = np.random.default_rng(0).standard_normal((3, TOPIC_SIZE), np.float32)
    kernels.add_counts(totals, mentions, documents)
    kernels.add_topics(
        totals, mentions, documents, np.arange(3, dtype=np.int32), np.ones(3, np.float32), sketches
    )
    kernels.add_examples(totals, mentions, codes, 0, 1)
    counts = np.zeros((len(lines), 3))
    np.add.at(counts, (mentions[:, 0], mentions[:, 3]), 1)
    parts = counts @ sketches, (documents[:, None] == documents) @ counts @ sketches
    around = sum(30 * each / (np.linalg.norm(each, axis=1, keepdims=True) + 1e-9) for each in parts)
    assert np.all(np.abs(totals.topics - counts.T @ around) <= 0.51 * counts.sum(axis=0)[:, None])
    in_documents = Counter(row for _, row in {(documents[line], row) for line, _, _, row in found})
    for row, name in enumerate("山川海"):
        assert totals.counts[row, :2].tolist() == [prose.count(name), in_documents[row]]
        assert totals.priorities[row].any() == (name in prose)
        for slot in np.flatnonzero(totals.priorities[row]):
            size, start, end, _, line = totals.places[row, slot].tolist()
            quoted = "".join(map(chr, totals.quotations[row, slot, :size]))
            assert quoted[start:end] == name
            assert quoted.strip("…") in lines[line - 1]
