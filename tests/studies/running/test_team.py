import multiprocessing
import os
import time
from contextlib import closing
from pathlib import Path

import pytest

from shearcal.studies.running.team import Team


@pytest.fixture
def team():
    with closing(Team()) as team:
        yield team


def square_once_both_work(number, folder):
    """Neither process can finish alone."""
    (folder / str(os.getpid())).touch()
    deadline = time.monotonic() + 60
    while len(list(folder.iterdir())) < 2 and time.monotonic() < deadline:
        time.sleep(0.01)
    return number**2, os.getpid()


def sign(path, only=None):
    if only not in (None, os.getpid()):
        os._exit(1)
    Path(path).write_text(str(os.getpid()))


def test_this_process_is_one_of_the_jobs_and_the_order_is_kept(team, tmp_path):
    squares, processes = zip(*team.share(square_once_both_work, [(i, tmp_path) for i in range(7)], 2), strict=True)
    assert squares == (0, 1, 4, 9, 16, 25, 36)
    assert len(set(processes)) == 2
    assert os.getpid() in processes


def test_an_error_comes_in_its_turn(team):
    answers = team.share(divmod, [(7, 2), (1, 0), (9, 4)], 2)
    assert next(answers) == (3, 1)
    with pytest.raises(ZeroDivisionError):
        next(answers)


def test_a_call_meanwhile_is_made_with_a_worker_without_one_and_after_its_death(team, tmp_path):
    def signed_here(name, **keys):
        with team.meanwhile(sign, tmp_path / name, *keys.values()):
            pass
        return (tmp_path / name).read_text() == str(os.getpid())

    assert signed_here("no worker")
    assert list(team.share(int, [(), ()], 2)) == [0, 0]  # which starts a worker
    assert not signed_here("a worker")
    assert signed_here("it dies", only=os.getpid())
    assert signed_here("it is dead")


def test_a_process_that_may_have_no_children_works_alone(team, monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert list(team.share(os.getpid, [()] * 3, 2)) == [os.getpid()] * 3


def test_larger_tasks_are_begun_first_and_still_come_back_in_order(team, monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)  # so that this process does all
    begun = []

    def task(name):
        begun.append(name)
        return name

    assert list(team.share(task, [("a",), ("b",), ("c",), ("d",)], 2, sizes=[2, 1, 5, 1])) == list("abcd")
    assert begun == list("cabd")
