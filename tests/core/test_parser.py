from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.text.normalize import normalize
from meikan_core.text.parser import features, kernels
from meikan_core.text.parser.parse import (
    ParsedText,
    find_bunsetsu,
    load_weights,
    save_weights,
    units_of,
    with_bunsetsu,
)
from meikan_core.text.parser.train import train_parser
from meikan_core.text.units import Bunsetsu, Sentence
from tests.core import plain_parser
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


@given(st.lists(st.sampled_from([*TEXTS, "(", ")", " ", "、", "京都の"]) | hard_text, max_size=8))
def test_the_kernels_agree_with_their_numpy_twin(pieces):
    text = normalize("".join(pieces))
    parsed, spans, heads = ParsedText(list(units_of(text))), [], []
    for parse in plain_parser.parse_text(text):
        heads += [head + len(spans) if head >= 0 else -1 for head in parse.heads]
        spans += map(parse.span, range(len(parse.heads)))
    assert list(zip(parsed.starts, parsed.ends, strict=True)) == spans
    assert parsed.heads.tolist() == heads


def test_sentences_are_parsed_alike_however_many_there_are():
    alone, many = (ParsedText(list(units_of("".join(TEXTS) * times))) for times in (1, 100))
    firsts = len(alone.heads) * np.arange(100)[:, None]
    expected = np.where(alone.heads < 0, -1, alone.heads + firsts)
    assert many.heads.tolist() == expected.ravel().tolist()


@given(st.lists(st.sampled_from(TEXTS) | hard_text, max_size=5))
def test_sentences_together_get_the_bunsetsu_of_each_alone(texts):
    parsed = Sentence(TEXTS[0], bunsetsu=(Bunsetsu(0, 3, -1),))
    first, *rest = with_bunsetsu([parsed, *map(Sentence, texts)], None)
    assert first == parsed
    assert [list(each.bunsetsu) for each in rest] == list(map(find_bunsetsu, texts))


def test_training_hashes_as_parsing_does():
    facts = np.random.default_rng(0).integers(2**32, size=(3, kernels.ARC_WIDTH))
    given = facts, features.ARC_TEMPLATES, kernels.ARC_SALT
    np.testing.assert_array_equal(kernels.hash_templates(*given), plain_parser.slots(*given))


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
