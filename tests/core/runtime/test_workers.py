import pytest

from tests.core.runtime.test_ranks import succeed
from tests.support import python

SCRIPT = """
import time
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.parallel import workers
from meikan_core.runtime.parallel.joining import find_ranks

ranks = find_ranks()
workers._PARCEL_BYTES, workers._HELD_BYTES = 20, 100
written, ahead = [], []

def work(number):
    time.sleep(0.3 * (number == 1))  # while the others would race to the end
    return [b"%010d" % number] * (50 if number == 2 else number % 3)

def batches():
    for number in range(90):
        ahead.append(number - max(map(int, written), default=0))
        yield number
    raise MeikanError("line 91 is damaged")

try:
    for piece in workers.parallel_flat_map(work, batches(), workers=COUNT, ranks=ranks, size_of=len):
        written.append(piece)
except MeikanError as error:
    print(error)
if ranks.is_root:
    assert written == [piece for number in range(90) for piece in work(number)]
    assert max(ahead) < 25, ahead
"""


def test_order_bounded_memory_and_faults_on_ranks():
    assert succeed(3, "COUNT = None", SCRIPT).stdout.count("line 91 is damaged") == 3


@pytest.mark.parametrize("count", [1, 3])
def test_order_bounded_memory_and_faults_on_workers(write, count):
    assert python(write("map.py", f"COUNT = {count}{SCRIPT}")).stdout == "line 91 is damaged\n"
