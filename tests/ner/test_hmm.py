from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ner
from corpus import MeikanError
from meikan_core.text.normalize import normalize
from ner.features.batch import PassageBatch
from ner.features.passage import Passage
from ner.taggers.hmm import (
    counts,
    decoder,
    emissions,
    histories,
    lattice,
    listed,
    name_classes,
    segmenter,
)
from ner.taggers.hmm.lexer import Lexer, read_rules
from ner.taggers.hmm.recent import nothing_recent
from tests.ner import plain_lattice
from tests.ner.languages import conllu
from tests.support import run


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
    assert tagger.setup.language == language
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
    lexed, words, general = random_lattice(text, seed)
    table = counts.empty_table(1 << 10)
    for start in range(3):  # counts to prefer some sequences, mild enough for the beam
        segmenter.learn_bigrams(table, words[start % len(words) :: 4].copy())

    def log_probability(path):
        rows = [(-1, -1, 1.0), *((*words[at, 2:], general[at]) for at in path), (-1, -1, 1.0)]
        return sum(
            np.log(segmenter.follows(table, *rows[at][:2], *row, False))
            for at, row in enumerate(rows[1:])
        )

    every = sorted(map(log_probability, paths_through(words, 0, len(text))), reverse=True)
    flat, scores = segmenter.best_paths(
        *segmenter.link_words(table, words, general, lexed.next_start), wanted
    )
    found = [tuple(path[:-1]) for path in np.split(flat, np.flatnonzero(flat < 0) + 1)[:-1]]
    in_beam = [score for score in every[:wanted] if score > every[0] - 6]
    assert scores[: len(in_beam)] == pytest.approx(in_beam)
    assert list(map(log_probability, found)) == pytest.approx(scores)
    assert len(set(found)) == len(found)


@pytest.mark.parametrize("text", ["在杭州", "北京工作", "州了"])
def test_decoding_agrees_with_scoring_every_labelled_path(tagger, text):
    lexed, model = tagger._lexer(text), (tagger._table, tagger.state["weights"])
    words, _ = lattice.build_lattice(
        model[0], tagger._recent, *tagger._known, np.zeros((len(text), 3), int), *lexed
    )
    rows = np.random.default_rng(0).uniform(0.01, 1, (len(words), 2, 3))
    for name, (at, (*_, pos, string)) in product(range(2), enumerate(words)):
        history = counts.key(histories.STRING_BY_CLASS_AND_POS, name, pos)
        rows[at, name, emissions.SEEN] = counts.tally(model[0], history, string, False)[0]
    edge_odds = np.random.default_rng(1).normal(0, 4, (len(words), 2, 3)).astype("f4")

    def score(path, names, begins):
        in_class, odds, _ = rows[path, names].T.copy()
        steps = words[path], in_class, np.array(names), np.array(begins)
        for edge, is_edge in enumerate([steps[3], np.array([*begins[1:], 1])]):
            odds += edge_odds[path, edge, steps[2] * (2 - is_edge)]
        return name_classes.visit(*model, *steps, name_classes.SCORE) + odds.sum()

    def labellings(length):
        for tags in product("OBI", repeat=length):
            names = [int(tag != "O") for tag in tags]
            changes = [True, *(a != b for a, b in pairwise(names))]
            yield names, [int(c or tag == "B") for c, tag in zip(changes, tags, strict=True)]

    paths = paths_through(words, 0, len(text))
    best = max(score(path, *labels) for path in paths for labels in labellings(len(path)))
    assert score(
        *decoder.decode(*model, nothing_recent(), words, rows, edge_odds, lexed.next_start, 1e9).T
    ) == pytest.approx(best)


def test_the_dictionary_keeps_unknown_words_from_crossing_particles(train):
    tagger, text = train("hmm"), "今日の特集はヌポポです。"
    (found,) = listed.list_entries([], PassageBatch([Passage(text, "ja")]), uses_unidic=True)
    lexed = tagger._lexer(text, found.words)
    words, _ = lattice.build_lattice(
        tagger._table, tagger._recent, *tagger._known, found.coverings[0], *lexed
    )
    strings = {text[start:end] for start, end in words[:, :2]}
    assert strings == {"今日", "の", "特集", "は", "ヌポポ", "です", "。"}
    assert {"今日の", "特集は"} <= {text[start:end] for start, end in lexed.candidates}


@pytest.mark.parametrize("uses_unidic", [True, False])
def test_the_lattice_agrees_with_a_plain_one(train, sample, uses_unidic):
    tagger, lines = train("hmm"), (sample / "raw.txt").read_text(encoding="utf-8").splitlines()
    texts = [*map(normalize, lines[:8]), "ヌポポ社の X-15 は3.5%も鬱蒼と離れる", " 彁、ゐ"]
    batch = PassageBatch([Passage(text, "ja") for text in texts])
    for text, found in zip(texts, listed.list_entries([], batch, uses_unidic), strict=True):
        lexed, covering = tagger._lexer(text, found.words), found.coverings[0]
        words, odds = lattice.build_lattice(
            tagger._table, tagger._recent, *tagger._known, covering, *lexed
        )
        plain = plain_lattice.build_lattice(tagger._table, tagger.state, covering, lexed)
        assert words.tolist() == [list(row[:4]) for row in plain]
        np.testing.assert_allclose(odds, [row[4:] for row in plain])


@pytest.mark.parametrize("slots", [1, 5, 1000])
def test_class_emissions_do_not_depend_on_what_is_remembered(slots):
    chance, size, classes = np.random.default_rng(0), 300, 3
    starts, pos, names, marks = (chance.integers(most, size=size) for most in (20, 2, classes, 3))
    table, text = counts.empty_table(1 << 12), (np.arange(20) + ord("あ"), np.ones(20, int))
    strings = [counts.hash_string(text[0][start : start + 1]) for start in starts]
    words, marks = np.column_stack([starts, starts + 1, pos, strings]), marks[:, None].copy()
    emissions.learn_emissions(table, *text, words[:40], marks[:40], names[:40])

    def rows(part):
        memo = emissions.Memo(*(each[:slots] for each in emissions.Memo.empty(classes)))
        found = words[part], np.full(size, 0.01)[part], marks[part]
        return emissions.class_emissions(table, np.array([0.5]), memo, *text, *found)

    afresh = np.concatenate([rows(slice(at, at + 1)) for at in range(size)])
    np.testing.assert_array_equal(rows(slice(None)), afresh)


def test_class_emissions_agree_with_numpy():
    chance, powers = np.random.default_rng(0), np.array([0.5])
    strings, names, marks = (chance.integers(size, size=200) for size in (4, 2, 3))
    words = np.column_stack([np.tile([0, 1, 0], (200, 1)), strings])
    table, text = counts.empty_table(1 << 10), np.ones((2, 1), int)
    emissions.learn_emissions(table, *text, words, marks[:, None].copy(), names)
    model = table, powers, emissions.Memo.empty(2)
    rows = emissions.class_emissions(*model, *text, words[:1], np.ones(1), marks[:1, None].copy())

    def witten_bell(events, fallback):
        return ((events == marks[0]).sum() + 3 * fallback) / (len(events) + 3)

    overall = witten_bell(marks, 1e-3)
    for name in range(2):
        own = names == name
        odds = witten_bell(marks[own], witten_bell(marks[own], overall)) / overall
        seen = (strings[own] == strings[0]).sum()
        share = seen / (own.sum() + 4 * 4)
        assert rows[0, name] == pytest.approx([share, 0.4 * 0.5 * np.log(odds), seen])


def test_witten_bell_sums_to_one():
    table = counts.empty_table(1 << 13)
    for event in (1, 1, 2):
        counts.tally(table, 77, event, True)
    assert [counts.smooth(table, 77, event, 0.25, False) for event in range(4)] == pytest.approx(
        [0.1, 0.5, 0.3, 0.1]
    )


def test_small_histories_and_events_never_share_a_row():
    table, small = counts.empty_table(1 << 13), range(-2, 4)
    cells = list(product(range(40, 44), small, small, small, small))
    for kind, a, b, c, event in cells:
        counts.tally(table, counts.key(kind, a, b, c), event, True)
    tallies = {counts.tally(table, counts.key(*cell[:4]), cell[4], False) for cell in cells}
    assert tallies == {(1, 6, 6)}


def test_what_was_tagged_before_changes_nothing(train, sample):
    lines = (sample / "raw.txt").read_text(encoding="utf-8").splitlines()[:60]
    fresh, used = train("hmm"), train("hmm")
    used._memo = emissions.Memo(*(each[:7] for each in used._memo))  # so that words collide
    used._recent = nothing_recent(1)
    assert used.tag_document(lines[::-1])[::-1] == fresh.tag_document(lines)


def test_the_longest_entry_marks_a_word_with_its_edges():
    covering = np.zeros((5, 3), np.int64)
    listed.cover(np.array([[0, 1, 7], [0, 3, 9], [3, 4, 5]]), np.zeros(5, np.int64), covering)
    words = np.array([[0, 3], [0, 1], [1, 3], [2, 4], [4, 5]])
    marks = listed.mark_words(words, covering[None])[:, 0].tolist()
    assert [mark >> 3 for mark in marks] == [9, 9, 9, 5, 0]
    assert len(set(marks)) == 5
    assert list(map(listed.agrees, marks)) == [True, False, False, False, True]
