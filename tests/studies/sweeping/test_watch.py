"""How long a sweep waits for a cluster without workers, on a clock of whole minutes."""

from concurrent.futures import Future

import pytest

import hpdry
from hpdry.studies.sweeping import workers


@pytest.fixture
def wait(monkeypatch):
    """For a chunk that ends after the last of these counts of workers, one for each minute."""

    def waited(counts):
        chunk, left = Future(), list(counts)

        def threads():
            if len(left) == 1:
                chunk.set_result(None)
            return left.pop(0)

        monkeypatch.setattr(workers, "_POLL", 0)
        monkeypatch.setattr(workers, "monotonic", lambda: 60.0 * (len(counts) - len(left)))
        assert workers.Watchdog(threads).first_done([chunk]) == {chunk}

    return waited


def test_it_counts_down_and_gives_up_after_30_minutes(wait, caplog):
    with pytest.raises(hpdry.SolverError, match=r"none came within 30 min.*what is done is kept"):
        wait([2] + [0] * 31 + [2])
    assert [line.split()[-2] for line in caplog.messages] == ["30", "25", "20", "15", "10", "5"]


def test_a_worker_that_comes_in_time_starts_the_count_afresh(wait, caplog):
    wait([2] + [0] * 30 + [1] + [0] * 30 + [1])
    assert caplog.messages.count("The cluster has a worker again, and the sweep goes on") == 2


def test_the_first_worker_may_take_hours(wait, caplog):
    wait([0] * 181 + [1])
    assert caplog.messages[-1] == "Still waiting for the cluster's first worker, after 180 min"
