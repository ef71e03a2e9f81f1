import pytest

from connectors.workers.worker import Worker
from shm.errors import InputError


def test_a_closed_worker_starts_no_process_and_says_so():
    worker = Worker("batch", own_process=True)
    worker.close()
    with pytest.raises(InputError, match=r"^the worker has been stopped$"):
        worker.submit(abs, -1).result()
