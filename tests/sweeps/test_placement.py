"""Which worker of a cluster gets which point."""

from bendbeam_cli.sweeps.placement import Job, Worker, hopeless, place
from bendbeam_cli.sweeps.point import Task


def job(memory, deaths=0):
    return Job(Task("", "", memory=memory), deaths)


def placed(jobs, **workers):
    found = dict(place(jobs, workers))
    return [found.get(one) for one in jobs]


def test_threads_and_memory_both_limit_a_worker():
    assert placed([job(4), job(4), job(4), job(2)], a=Worker(8, 10)) == ["a", "a", None, "a"]
    assert placed([job(1), job(1), job(1)], a=Worker(2)) == ["a", "a", None]


def test_the_large_worker_is_left_for_the_large_point():
    assert placed([job(1), job(9)], large=Worker(1, 10), small=Worker(1, 2)) == ["small", "large"]


def test_a_suspect_runs_alone():
    assert placed([job(1, deaths=1), job(1)], a=Worker(4)) == ["a", None]
    assert placed([job(1), job(1, deaths=1)], a=Worker(4)) == ["a", None]


def test_no_point_is_too_large_before_a_worker_has_joined():
    assert hopeless(job(3e9), 0) is None and hopeless(job(3e9), 3e9) is None
    assert "3.00 GB" in hopeless(job(3e9), 2e9)
