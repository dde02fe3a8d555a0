from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given

from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.runtime.kernels.hashing import MIXER
from meikan_core.text.morphology import analyse
from meikan_core.text.parser import features, kernels
from meikan_core.text.parser.parse import find_bunsetsu, load_weights, save_weights
from meikan_core.text.parser.train import train_parser
from meikan_core.text.units import Bunsetsu, Sentence
from tests.support import hard_text

TEXTS = [
    "太郎が京都で冷たいビールを飲んだ。",
    "彼は、友人の書いた本を駅の前の店で買った。",
    "雨が降ったので、試合は来週に延期された。",
]


def chunks(text):
    return [(text[start:end], head) for start, end, head in find_bunsetsu(text)]


def test_bunsetsu_and_heads():
    assert chunks(TEXTS[0]) == [
        ("太郎が", 4),
        ("京都で", 4),
        ("冷たい", 3),
        ("ビールを", 4),
        ("飲んだ。", -1),
    ]


def test_an_aside_stays_in_its_bunsetsu_and_heads_count_across_sentences():
    assert chunks("太郎（た、ろう）が来た。 ｲﾇが走る") == [
        ("太郎（た、ろう）が", 1),
        ("来た。", -1),
        ("ｲﾇが", 3),
        ("走る", -1),
    ]


def test_no_boundary_falls_inside_one_character():
    assert find_bunsetsu("¼…") == [(0, 2, -1)]


@given(hard_text)
def test_any_text_gives_ordered_bunsetsu_whose_arcs_point_right_and_do_not_cross(text):
    found = find_bunsetsu(text)
    assert all(0 <= each.start < each.end <= len(text) for each in found)
    assert all(left.end <= right.start for left, right in pairwise(found))
    for index, (_, _, head) in enumerate(found):
        assert head == -1 or index < head < len(found)
        assert all(0 <= between.head <= head for between in found[index + 1 : max(head, 0)])


def numpy_slots(facts, templates, salt):
    state = (salt + np.arange(len(templates))) * MIXER
    for columns in templates.T:
        state = np.where(columns >= 0, (state ^ (state >> 29) ^ facts[columns]) * MIXER, state)
    return (state >> 40) & (2**kernels.WEIGHT_BITS - 1)


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("text", TEXTS)
def test_the_kernel_agrees_with_its_numpy_twin(text):
    words, weights = features.encode_words(analyse(text), text), load_weights()
    padded = np.pad(words, ((2, 2), (0, 0)))
    slots = [
        numpy_slots(padded[at:].ravel(), features.BOUNDARY_TEMPLATES, 1) for at in range(len(words))
    ]
    bounds = np.flatnonzero([True, *(weights[np.array(slots)].sum(axis=1) > 0)[1:], True])
    rows, heads = kernels.describe_bunsetsu.py_func(words, bounds), np.full(len(bounds) - 1, -1)
    for dep in reversed(range(len(heads) - 1)):
        candidates, arcs = kernels.arc_slots.py_func(rows, heads, dep, features.ARC_TEMPLATES)
        heads[dep] = candidates[weights[arcs].sum(axis=1).argmax()]
    found = kernels.parse_words(words, weights, features.BOUNDARY_TEMPLATES, features.ARC_TEMPLATES)
    assert [each.tolist() for each in found] == [bounds.tolist(), heads.tolist()]


def test_retrained_weights_follow_their_corpus(tmp_path):
    def chained(text):  # unlike the shipped parser: each depends on the next
        spans = find_bunsetsu(text)
        return tuple(Bunsetsu(a, b, at + 1 if h >= 0 else -1) for at, (a, b, h) in enumerate(spans))

    save_weights(train_parser(Sentence(t, bunsetsu=chained(t)) for t in TEXTS * 3), tmp_path / "w")
    assert tuple(find_bunsetsu(TEXTS[0], load_weights(tmp_path / "w"))) == chained(TEXTS[0])


@pytest.mark.filterwarnings("ignore::corpus.MeikanWarning")
def test_accuracy_on_real_text(data):
    arcs = right = 0
    for sentence in read_corpus([data / "ner/wac.dev.knp.xz"])[:800]:
        gold, found = (
            {(each.end, side[each.head].end) for each in side if each.head >= 0}
            for side in (sentence.bunsetsu, find_bunsetsu(sentence.text))
        )
        arcs, right = arcs + len(gold), right + len(gold & found)
    assert right / arcs > 0.82
