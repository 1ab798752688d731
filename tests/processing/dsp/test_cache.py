from concurrent.futures import ThreadPoolExecutor
from time import sleep

import numpy as np
import pytest

from pulsescope.processing.dsp.cache import Cache
from pulsescope.processing.model.results.beat_sequence import BeatSequence


def test_what_was_used_longest_ago_is_dropped():
    cache, computed = Cache(limit_bytes=20_000), []
    for key in "abacab":
        cache.get(key, lambda key=key: computed.append(key) or np.zeros(1000))
        assert cache.used_bytes <= cache.limit_bytes
    assert computed == list("abcb")


def test_arrays_count_inside_tuples_and_dataclasses():
    cache = Cache(limit_bytes=10**6)
    cache.get("key", lambda: (BeatSequence(np.zeros(1000)), np.zeros(1000)))
    assert 16_000 < cache.used_bytes < 17_000
    cache.clear()
    assert cache.used_bytes == 0
    assert cache.get("key", lambda: "anew") == "anew"


def test_threads_that_want_one_key_compute_it_once():
    cache, computed = Cache(limit_bytes=1000), []

    def compute():
        computed.append(1)
        sleep(0.02)
        return 7

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: cache.get("key", compute), range(8))) == [7] * 8
    assert len(computed) == 1


def test_a_failure_is_not_remembered():
    cache = Cache(limit_bytes=1000)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 2) == 2
