from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gazetteer
import ner
from corpus import MeikanError
from ner.hmm import counts, name_classes, segmenter
from ner.hmm.lexer import Lexer, read_rules
from ner.lexicon.extraction import extract_lexicon, suitability
from ner.lexicon.model1 import train_model1
from tests.support import run

SENTENCES = {
    "en": (
        "{}/NNP/X visited/VBD/O the/DT/O town/NN/O",
        ["Anna", "Boris", "Chen", "Dora", "Emil"],
        " ",
    ),
    "zh": (
        "我/PN/O 在/P/O {}/NR/X 工作/VV/O 了/AS/O",
        ["北京", "上海", "南京", "广州", "苏州"],
        "",
    ),
    "ko": ("{}/NNP/X 에/JKB/O 갔/VV+EP/O 다/EF/O", ["서울", "부산", "대구", "인천", "광주"], ""),
}


def conllu(language):
    frame, names, space = SENTENCES[language]
    lines = []
    for name in names * 30:
        for number, token in enumerate(frame.format(name).split(), 1):
            form, pos, tag = token.split("/")
            misc = ("NE=B-X" if tag == "X" else "NE=O") + ("" if space else "|SpaceAfter=No")
            lines.append(f"{number}\t{form}\t_\t_\t{pos}\t_\t_\t_\t_\t{misc}\n")
        lines.append("\n")
    return "".join(lines)


def candidates(language, text):
    return [text[start:end] for start, end in Lexer(read_rules(language))(text).candidates]


def test_candidates_follow_the_rules_of_table_2():
    assert candidates("ja", "1500km") == ["1500", "km"]
    assert candidates("ja", "離れる 3.5") == [
        "離",
        "離れ",
        "離れる",
        "れ",
        "れる",
        "る",
        " ",
        "3",
        "3.5",
        ".",
        "5",
    ]
    assert candidates("en", "New York, 2nd") == ["New", "New York", "York", ",", "2", "2nd", "nd"]
    assert "http://a.jp/x" in candidates("zh", "见http://a.jp/x")


@pytest.mark.parametrize("model", ["hmm", "crf"])
@pytest.mark.parametrize(
    ("language", "text", "name"),
    [
        ("en", "Felix visited the town", "Felix"),
        ("zh", "我在杭州工作了", "杭州"),
        ("ko", "제주에 갔다", "제주"),
    ],
)
def test_each_language_from_raw_text(write, model, language, text, name):
    tagger = ner.train([write("c", conllu(language))], model=model)
    assert tagger._setup.language == language
    assert [span.text for span in tagger.tag(text)] == [name]


@pytest.mark.parametrize(
    ("language", "encoding", "line", "name"),
    [
        ("ko", "euc-kr", "서울에 갔다", "서울"),
        ("zh", "gb2312", "他说我在北京工作了一年", "北京"),
    ],
)
def test_local_encodings_in_and_out(write, tmp_path, language, encoding, line, name):
    ner.train([write("c", conllu(language))], model="hmm").save(tmp_path / "t")
    run(
        "tag",
        tmp_path / "t",
        write("in", line.encode(encoding)),
        "--to",
        "irex",
        "--output-encoding",
        encoding,
        "-o",
        tmp_path / "out",
    )
    assert f"<X>{name}</X>" in (tmp_path / "out").read_text(encoding)


def test_a_fifth_language_needs_only_a_file(write):
    corpus = write("c", "<X>Иван</X> спит\n<X>Анна</X> спит\nкот спит\n" * 9)
    rules = write(
        "ru.toml",
        'spaces = "separator"\n[types]\nupper = {characters = "[А-Я]", length = "run", joins = "lower"}\nlower = {characters = "[а-я]", length = "run", whole = true}',
    )
    assert [
        span.text
        for span in ner.train([corpus], model="hmm", lang="ru", options={"lexer": rules}).tag(
            "Олег спит"
        )
    ] == ["Олег"]
    for options, message in [
        ({}, "no lexical rules for 'ru'"),
        ({"lexer": write("bad", 'spaces = "x"')}, "bad lexical rules"),
    ]:
        with pytest.raises(MeikanError, match=message):
            ner.train([corpus], model="hmm", lang="ru", options=options)


@pytest.fixture(scope="module")
def tagger(tmp_path_factory):
    path = tmp_path_factory.mktemp("hmm") / "c"
    path.write_text(conllu("zh"), encoding="utf-8")
    return ner.train([path], model="hmm")


def paths_through(words, start, length):
    if start == length:
        yield []
    for at in np.flatnonzero(words[:, 0] == start):
        yield from ([at, *rest] for rest in paths_through(words, words[at, 1], length))


def random_lattice(text, seed):
    """Few enough words at each place that the beam keeps them all."""
    lexed, chance = Lexer(read_rules("zh"))(text), np.random.default_rng(seed)
    spans = [(a, b) for a in range(len(text)) for b in (a + 1, a + 2) if b <= len(text)]
    words = np.array(
        [
            (a, b, pos, counts.hash_string(lexed.characters[a:b]))
            for a, b in spans
            for pos in chance.choice(5, 2, replace=False)
        ]
    )
    return lexed, words, chance.uniform(0.2, 1, len(words))


@given(st.text("杭州甲乙", min_size=1, max_size=5), st.integers(0, 999), st.integers(1, 12))
def test_n_best_agrees_with_brute_force(text, seed, wanted):
    lexed, words, emissions = random_lattice(text, seed)
    table = counts.table_of(np.zeros((0, 2), np.int64), 1 << 10)
    for start in range(3):  # counts to prefer some sequences, mild enough for the beam
        segmenter.learn_words(table, *lexed[:2], words[start % len(words) :: 4].copy())

    def log_probability(path):
        rows = [(-1, -1, 1.0), *((*words[at, 2:], emissions[at]) for at in path), (-1, -1, 1.0)]
        return sum(
            np.log(segmenter.follows(table, *rows[at][:2], *row, False))
            for at, row in enumerate(rows[1:])
        )

    every = sorted(map(log_probability, paths_through(words, 0, len(text))), reverse=True)
    flat, scores = segmenter.best_paths(
        *segmenter.link_words(table, words, emissions, lexed.next_start), wanted
    )
    found = [tuple(path[:-1]) for path in np.split(flat, np.flatnonzero(flat < 0) + 1)[:-1]]
    in_beam = [score for score in every[:wanted] if score > every[0] - 6]
    assert scores[: len(in_beam)] == pytest.approx(in_beam)
    assert list(map(log_probability, found)) == pytest.approx(scores)
    assert len(set(found)) == len(found)


@pytest.mark.parametrize("text", ["在杭州", "北京工作", "州了"])
def test_decoding_agrees_with_scoring_every_labelled_path(tagger, text):
    lexed = tagger._lexer(text)
    words, emissions = segmenter.build_lattice(
        tagger._table, *tagger._dictionary, tagger._state["open_classes"], *lexed
    )
    model, marks = (
        (tagger._table, tagger._state["weights"], *lexed[:2]),
        np.zeros((len(words), 0), np.int64),
    )

    def log_probability(path, names, begins):
        return name_classes.visit(
            *model, words[path], emissions[path], marks[path], np.array(names), np.array(begins), 0
        )

    best = max(
        log_probability(
            path,
            [tag > 0 for tag in tags] * np.ones(1, int),
            [
                int(not at or tag == 2 or (tag > 0) != (tags[at - 1] > 0))
                for at, tag in enumerate(tags)
            ],
        )
        for path in paths_through(words, 0, len(text))
        for tags in product(range(3), repeat=len(path))
    )
    assert log_probability(
        *name_classes.decode(*model, words, emissions, marks, lexed.next_start, 2).T
    ) == pytest.approx(best)


def test_witten_bell_sums_to_one():
    table = counts.with_room(np.zeros((3, 2), np.int64))
    for event in (1, 1, 2):
        counts.tally(table, 77, event, True)
    assert [counts.smooth(table, 77, event, 0.25, False) for event in range(4)] == pytest.approx(
        [0.1, 0.5, 0.3, 0.1]
    )


def test_model_1_agrees_with_numpy():
    chance = np.random.default_rng(0)
    sources, targets = (
        [chance.integers(1, 6, chance.integers(1, 5)).tolist() for _ in range(30)] for _ in range(2)
    )
    t = np.ones((6, 6))
    for _ in range(3):
        expected = np.zeros((6, 6))
        for xs, ys in zip(sources, targets, strict=True):
            cells = np.ix_([0, *xs], ys)
            np.add.at(expected, cells, t[cells] / t[cells].sum(axis=0))
        t = expected / expected.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(train_model1(sources, targets, 3).toarray(), t)


def test_the_papers_score():
    # Half of X is matched, and P/E is (0.6 + 0) / (2 · 0.2).
    assert suitability(["a", "b"], ["y"], {("a", "y"): 0.6}, 0.2) == pytest.approx(0.5 * 1.5)


def test_names_find_their_translations(tagger, write):
    names = dict(zip(SENTENCES["zh"][1], SENTENCES["en"][1], strict=True))
    pairs = [
        (f"我在{name}工作了", f"{other} visited the town") for name, other in names.items()
    ] * 4
    english = ner.train([write("c", conllu("en"))], model="hmm")
    entries = extract_lexicon(pairs, [tagger, english], iterations=10, workers=1)
    assert {each.source.text: each.target.text for each in entries[:5]} == names


def test_a_lexicon_becomes_a_gazetteer_of_the_other_language(tagger, write, tmp_path):
    tagger.save(tmp_path / "zh")
    ner.train([write("c", conllu("en"))], model="hmm").save(tmp_path / "en")
    pairs = write(
        "pairs",
        "我在北京工作了\tAnna visited the town\n我在上海工作了\tBoris visited the town\n" * 3,
    )
    run(
        "lexicon",
        pairs,
        "--source",
        tmp_path / "zh",
        "--target",
        tmp_path / "en",
        "-o",
        tmp_path / "names",
    )
    run("gazetteer", "from-table", tmp_path / "names", "-o", tmp_path / "x.gaz")
    assert gazetteer.load(tmp_path / "x.gaz").get("Anna") == "X"
