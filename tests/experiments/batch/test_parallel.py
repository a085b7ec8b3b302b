import os
import runpy
import sys
import threading
import time
from functools import partial
from itertools import count, islice

import pytest

from truthpath.experiments.batch import parallel
from truthpath.experiments.batch.parallel import AHEAD, ordered_map
from truthpath.experiments.batch.pools import as_completed, open_pool, running_on
from truthpath.experiments.batch.processes import stop_workers
from truthpath.mechanism.errors import InputError

on_two = partial(ordered_map, workers=2, slow=True)
CODE = """
STEP = 1
class Counter:
    calls = 0
    def __call__(self, item):
        self.calls += STEP
        return item + self.calls
"""


def test_results_come_in_order_from_workers_that_are_used_again():
    def late_first(item):
        time.sleep(0.05 * (item == 0))
        return item, os.getpid()

    items, pids = zip(*on_two(late_first, range(20)), strict=True)
    assert items == tuple(range(20))
    assert len(set(pids) - {os.getpid()}) == 2
    assert {pid for _, pid in on_two(late_first, range(4))} == set(pids)


def test_quick_work_stays_here_and_long_work_moves(monkeypatch):
    def where(_):
        time.sleep(0.01)
        return os.getpid()

    monkeypatch.setattr(parallel, "_worked", 0.0)
    monkeypatch.setattr(parallel, "QUICK_SECONDS", 1e9)
    assert set(ordered_map(where, range(8), workers=2)) == {os.getpid()}
    monkeypatch.setattr(parallel, "QUICK_SECONDS", 0.02)
    assert any(pid != os.getpid() for pid in ordered_map(where, range(5000), workers=2))


def test_few_items_are_taken_ahead():
    items = count()
    assert list(islice(on_two(abs, items), 5)) == [0, 1, 2, 3, 4]
    assert next(items) <= 5 + 2 * AHEAD + 1


@pytest.mark.parametrize("workers", [1, 2])
def test_no_item_sees_the_state_that_another_left(tmp_path, workers):
    (tmp_path / "plugin.py").write_text(CODE)
    counter = runpy.run_path(str(tmp_path / "plugin.py"))["Counter"]()
    assert list(ordered_map(counter, range(6), workers=workers, slow=True)) == [1, 2, 3, 4, 5, 6]


def test_workers_run_a_module_as_it_is_in_this_process(tmp_path, monkeypatch):
    (tmp_path / "own_counter.py").write_text(CODE)
    monkeypatch.syspath_prepend(tmp_path)
    module = __import__("own_counter")
    for module.STEP in (1, 10):
        assert list(on_two(module.Counter(), [0, 0])) == [module.STEP] * 2
        returned = list(on_two(lambda each: (each, os.getpid()), [module.Counter()] * 2))
        assert all(type(each) is module.Counter and pid != os.getpid() for each, pid in returned)
    del sys.modules["own_counter"]


def test_nested_work_starts_no_more_processes():
    def inner(_):
        return {os.getpid(), *on_two(lambda _: os.getpid(), range(3))}

    assert all(len(pids) == 1 for pids in on_two(inner, range(3)))
    assert list(ordered_map(inner, range(2), workers=1)) == [{os.getpid()}] * 2


def test_an_error_comes_in_its_turn_with_its_cause():
    def fail_late(item):
        if item >= 3:
            raise InputError(f"item {item}") from KeyError(item)
        return item

    results = on_two(fail_late, range(9))
    assert list(islice(results, 3)) == [0, 1, 2]
    with pytest.raises(InputError, match="item 3") as caught:
        next(results)
    assert isinstance(caught.value.__cause__, KeyError)

    results = on_two(abs, map(fail_late, range(9)))
    assert list(islice(results, 3)) == [0, 1, 2]
    with pytest.raises(InputError, match="item 3"):
        next(results)


def test_an_error_that_does_not_repeat_is_not_lost():
    parent = os.getpid()
    with pytest.raises(ZeroDivisionError):
        list(on_two(lambda _: 1 / (os.getpid() == parent), range(2)))


def test_what_cannot_travel_is_done_here():
    lock = threading.Lock()
    assert list(on_two(lambda _: lock.locked(), range(2))) == [False, False]
    assert list(on_two(bool, [0, lock, 0])) == [False, True, False]
    assert [each.locked() for each in on_two(lambda _: threading.Lock(), range(2))] == [False] * 2


def test_an_item_that_kills_its_workers_is_an_error():
    with pytest.raises(InputError, match="worker died"):
        list(on_two(os._exit, [1, 1]))


def test_a_pool_waits_for_a_worker_that_an_earlier_job_left_warming_up():
    stop_workers()
    with open_pool(1) as pool:
        pool.warm_up(time.sleep, 0.2)
    with running_on(1):
        assert dict(as_completed(abs, [-1, -2])) == {-1: 1, -2: 2}
