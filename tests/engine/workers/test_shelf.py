"""Passing bulk by reference."""

import pickle

from slitfront.engine.parcel import Parcel
from slitfront.engine.workers import shelf
from slitfront.engine.workers.shelf import BULK, Shelf, whole


def store_and_shelf():
    store = []
    return store, Shelf(lambda bulk: store.append(bulk) or len(store) - 1)


def test_bulk_that_many_jobs_carry_is_stored_once_and_arrives_whole():
    (store, shelved), elite = store_and_shelf(), list(range(BULK))
    for number in range(5):
        light, references = shelved.light(pickle.loads(pickle.dumps((number, b"small", Parcel(elite)))))
        arrived = whole(light, [store[reference] for reference in references])
        assert (*arrived[:2], arrived[2].open()) == (number, b"small", elite)
        assert len(light) < 200
    assert len(store) == 1


def test_a_full_shelf_forgets_what_was_used_longest_ago(monkeypatch):
    monkeypatch.setattr(shelf, "ROOM", 2 * BULK)
    store, shelved = store_and_shelf()
    for letter in "abacab":
        shelved.light([letter.encode() * BULK])
    assert [bulk[:1] for bulk in store] == [b"a", b"b", b"c", b"b"]
