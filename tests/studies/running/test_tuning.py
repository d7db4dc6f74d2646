import threading

import pytest
from joblib.externals.loky import ProcessPoolExecutor

from shearcal.studies.running.tuning import report_thread_error


def test_stopping_workers_as_a_task_arrives_prints_nothing(monkeypatch, capsys):
    monkeypatch.setattr(threading, "excepthook", report_thread_error)
    workers = ProcessPoolExecutor(1)
    workers.submit(int).result()
    manager = workers._executor_manager_thread
    kill = manager.kill_workers

    def kill_and_leave_a_dropped_task(*arguments, **keys):
        kill(*arguments, **keys)
        manager.work_ids_queue.put(1)

    manager.kill_workers = kill_and_leave_a_dropped_task
    workers.shutdown(kill_workers=True)
    manager.join()
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("error", [KeyError, ValueError])
def test_any_other_error_in_a_thread_is_reported(error, monkeypatch, capsys):
    def fail():
        raise error("its reason")

    monkeypatch.setattr(threading, "excepthook", report_thread_error)
    thread = threading.Thread(target=fail)
    thread.start()
    thread.join()
    assert "its reason" in capsys.readouterr().err
