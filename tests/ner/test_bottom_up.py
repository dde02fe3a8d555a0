import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gazetteer.gazetteer import open_file
from gazetteer.matching import Matcher
from meikan_core.runtime.kernels.hashing import MIXER
from ner.features.batch import PassageBatch
from ner.features.passage import Passage
from ner.features.tracks import hash_text
from ner.taggers.bottom_up import chart, svm
from ner.taggers.bottom_up.features import ChunkFeatures
from ner.taggers.bottom_up.frames import learn_frames
from ner.taggers.bottom_up.units import MAX_UNIT_WORDS, OTHERS, chunks_of, right_labels
from tests.ner import plain_chart
from tests.support import make_gazetteer

KEYS, BY_SUM = chart.comparison_keys(9), np.zeros((0, 1), "f4")


def units(text, *files):
    chunks = ChunkFeatures(PassageBatch([Passage(text, "ja")]), list(map(Matcher, files)), {})
    return [chunks.text(unit.start, unit.stop) for unit in chunks.units[0]]


def test_units_are_trimmed_and_widened(tmp_path):
    text = "日本野鳥の会は、「海の見える街」を歌った。"
    assert units(text) == ["日本野鳥", "会", "海の見える街", "歌っ"]
    make_gazetteer(tmp_path / "x.gaz", {"日本野鳥の会": "団体"})
    assert units(text, open_file(tmp_path / "x.gaz"))[0] == "日本野鳥の会"


def test_features_come_in_the_order_that_they_are_listed_in():
    batch = PassageBatch([Passage("京都大学の学長", "ja")])
    listed, as_set = (
        chunks.examples([range(2)], {})
        for chunks in (ChunkFeatures(batch, [], {}, in_set_order) for in_set_order in (False, True))
    )
    own = listed.features[: listed.starts[1]].tolist()
    assert own[:2] == [hash_text("aside=False"), hash_text("particles=の")]
    assert as_set.features[: as_set.starts[1]].tolist() == list(set(own))


def test_a_long_compound_is_cut():
    assert max(map(len, units("経済" * 400))) == 2 * MAX_UNIT_WORDS


def test_others_are_the_longest_stretches_between_entities():
    labels = right_labels(range(7), [(2, 3, "A"), (4, 6, "B"), (6, 9, "C")])
    named = {
        span: OTHERS[label] if isinstance(label, int) else label for span, label in labels.items()
    }
    assert named == {(0, 2): "OTHERb", (2, 3): "A", (3, 4): "OTHERi", (4, 6): "B", (6, 7): "OTHERe"}


@pytest.mark.parametrize(("first_label", "chunks"), [(1, 1), (len(OTHERS), 2)])
def test_other_never_follows_other(first_label, chunks):
    scores = np.array([0.9, 0.1, 0.9], "f4")
    estimates = chart.Estimates(np.array([first_label, 0, 3]), scores, scores)
    assert len(chart.best_chunks(np.array([2]), estimates, KEYS, BY_SUM)) == chunks


@given(st.integers(0, 10**6), st.lists(st.integers(1, 7), max_size=3), st.booleans())
def test_the_chart_agrees_with_one_of_tuples(seed, sizes, compares):
    chance = np.random.default_rng(seed)
    estimates, units = random_units(chance, sizes)
    weights = chance.normal(size=(64, 1)).astype("f4") if compares else BY_SUM
    choose = plain_chart.by_comparison(weights) if compares else plain_chart.by_sum
    expected = [
        [number, chunk.first, chunk.after, chunk.number]
        for number, unit in enumerate(units)
        for chunk in plain_chart.best_assignment(unit, choose)
    ]
    assert chart.best_chunks(np.array(sizes, int), estimates, KEYS, weights).tolist() == expected


@given(st.integers(0, 10**6), st.lists(st.integers(1, 7), max_size=3))
def test_the_taught_comparisons_agree_with_those_of_tuples(seed, sizes):
    chance, pairs = np.random.default_rng(seed), []
    estimates, units = random_units(chance, sizes)
    answers = np.where(chance.random(len(estimates.labels)) < 0.7, estimates.labels, -1)
    for unit in units:
        plain_chart.best_assignment(unit, plain_chart.teacher(answers, pairs))
    taught = chart.taught_pairs(np.array(sizes, int), estimates, answers)
    found = chart.comparisons(taught, estimates, KEYS)
    assert [each.tolist() for each in found] == [
        each.tolist() for each in plain_chart.comparisons(pairs)
    ]


def random_units(chance, sizes):
    """Scores are coarse, so that there are ties."""
    spans = [chunks_of(range(size)) for size in sizes]
    estimates = chart.Estimates.of(
        chance.integers(-2, 2, (sum(map(len, spans)), 9)).astype("f4"), 0.2
    )
    rows = enumerate(zip(*(column.tolist() for column in estimates), strict=True))
    return estimates, [
        {
            span: plain_chart.Chunk(*span, number, *row)
            for span, (number, row) in zip(own, rows, strict=False)
        }
        for own in spans
    ]


def test_hashed_pairs_agree_with_numpy():
    chance = np.random.default_rng(0)
    features, values, weights = (
        chance.integers(2**55, size=9),
        chance.random(9, "f4"),
        chance.random((64, 16), "f4"),
    )
    first, second = np.tril_indices(9)
    mixed = (features[first] + features[second]) * MIXER
    products = (1 - (mixed >> 30 & 2)) * values[first] * np.where(second < first, values[second], 1)
    outputs = svm.decide(np.array([0, 9]), features, values, np.array([0]), weights)
    np.testing.assert_allclose(outputs[0], products @ weights[mixed >> 32 & 63], atol=1e-5)


def test_degree_two_learns_exclusive_or():
    examples = svm.Examples(
        np.arange(0, 9, 2), np.array([10, 300, 10, 4000, 20, 300, 20, 4000]), np.ones(8, "f4")
    )
    weights = svm.fit(examples, np.array([0, -1, -1, 0]), np.arange(4), (1 << 12, 1), 10.0, 100)
    # Each example has one pair of its own, whose weight w minimises w²/2 + 10(1 - w)².
    margins = svm.decide(*examples, np.arange(4), weights)[:, 0]
    assert margins == pytest.approx(np.array([1, -1, -1, 1]) * 20 / 21, abs=1e-4)


def test_the_stored_weights_are_the_fitted_ones(train, monkeypatch):
    fitted, fit = [], svm.fit
    monkeypatch.setattr(svm, "fit", lambda *given: fitted.append(fit(*given)) or fitted[-1])
    weights = train("bottom-up", comparison=False)._weights
    np.testing.assert_allclose(weights, fitted[-1], rtol=1e-3, atol=1e-7)


def test_frames_hold_the_ratio_of_each_kind_of_filler(write):
    frames = learn_frames(
        [write("raw", "山田が会見した。\n" * 4 + "社長が会見した。\n猫が鳴く。\n")]
    )
    assert frames == {"が 会見する": ["名詞-固有名詞-人名:4", ":1"]}
