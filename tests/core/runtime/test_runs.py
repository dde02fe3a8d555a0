from collections import Counter

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from meikan_core.runtime.kernels.strings import Strings, write_number
from meikan_core.runtime.parallel.schedule import Schedule, ShareState
from meikan_core.runtime.storage import runs

field = st.text("ab 京", min_size=1, max_size=3)
counts = st.dictionaries(st.tuples(field, field), st.integers(1, 10**15), min_size=1, max_size=20)


def lines(counted):
    return "".join(f"{a}\t{b}\t{count}\n" for (a, b), count in sorted(counted.items())).encode()


@given(
    st.lists(counts, min_size=1, max_size=7),
    st.lists(field, max_size=4),
    st.sampled_from([0, 1 << 20]),
)
def test_the_ranges_of_runs_add_up_to_the_whole(tmp_path, monkeypatch, each, cuts, room):
    monkeypatch.setattr(runs, "_BYTES_PER_MERGE", room)
    files = [tmp_path / str(at) for at in range(len(each))]
    for file, counted in zip(files, each, strict=True):
        file.write_bytes(lines(counted))
    parts = [runs.merge(runs.read_range(files, *bounds)) for bounds in runs.key_ranges(cuts)]
    assert b"".join(parts) == lines(sum(map(Counter, each), Counter()))


@given(st.lists(st.text("ab京", max_size=4), max_size=60))
def test_strings_are_numbered_as_a_dict_would(texts):
    strings, numbers = Strings.empty(6, 1000), {}
    assert [strings.add(text) for text in texts] == [
        numbers.setdefault(text, len(numbers)) for text in texts
    ]
    assert strings.listed() == [text.encode() for text in numbers]


@given(st.integers(0, 2**63 - 1))
@example(0)
@example(10**18)
def test_a_number_is_written_as_python_writes_it(number):
    target = np.zeros(20, np.uint8)
    assert target[1 : write_number(number, target, 1)].tobytes() == b"%d" % number


def test_a_reader_takes_a_fresh_share_before_it_helps_with_another():
    shares = [ShareState(0, 10), ShareState(1, 90, done={0, 2})]
    schedule = Schedule(shares)
    assert [schedule.take(reader) for reader in "aba"] == [(1, 1), (0, 0), (1, 3)]
    shares[0].end = 1
    assert schedule.take("b") == (1, 4)
    shares[1].end = 5
    assert schedule.take("a") is schedule.take("b") is None


def test_without_helpers_a_share_has_one_reader_and_a_large_one_is_left():
    shares = [ShareState(0, 10), ShareState(1, 90), ShareState(2, 20)]
    schedule = Schedule(shares, has_helpers=False)
    assert [schedule.take(reader, largest=50) for reader in "aba"] == [(0, 0), None, (0, 1)]
    assert schedule.take("root") == (1, 0)
    assert [schedule.take(reader, largest=50) for reader in "bc"] == [(2, 0), None]
