"""Passing bulk by reference."""

import pickle

from slitfront.engine.workers import object_cache
from slitfront.engine.workers.object_cache import BULK, ObjectCache, whole


def store_and_cache():
    store = []
    return store, ObjectCache(lambda bulk: store.append(bulk) or len(store) - 1)


def test_bulk_that_many_jobs_carry_is_stored_once_and_arrives_whole():
    (store, cache), elite = store_and_cache(), b"elite" * BULK
    for number in range(5):
        light, references = cache.light(pickle.loads(pickle.dumps((number, b"small", elite))))
        arrived = whole(light, [store[reference] for reference in references])
        assert arrived == (number, b"small", elite)
        assert len(light) < 200
    assert len(store) == 1


def test_a_full_cache_forgets_what_was_used_longest_ago(monkeypatch):
    monkeypatch.setattr(object_cache, "ROOM", 2 * BULK)
    store, cache = store_and_cache()
    for letter in "abacab":
        cache.light([letter.encode() * BULK])
    assert [bulk[:1] for bulk in store] == [b"a", b"b", b"c", b"b"]
