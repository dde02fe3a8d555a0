from tests.core.runtime.test_ranks import succeed


def test_order_bounded_memory_and_faults():
    script = """
    from meikan_core.runtime.parallel import relay
    relay._PARCEL_BYTES, relay._HELD_BYTES = 20, 100
    written, ahead = [], []

    def work(number):
        time.sleep(0.3 * (number == 1))  # while the other ranks would race to the end
        return [b"%010d" % number] * (50 if number == 2 else number % 3)

    def batches():
        for number in range(90):
            ahead.append(number - max(map(int, written), default=0))
            yield number
        raise MeikanError("line 91 is damaged")

    try:
        relay.relay(ranks, batches(), work, written.append)
    except SharedError as error:
        print(error)
    if ranks.is_root:
        assert written == [piece for number in range(90) for piece in work(number)]
        assert max(ahead) < 25, ahead
    """
    assert succeed(3, script).stdout.count("line 91 is damaged") == 3
