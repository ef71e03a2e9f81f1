import os

from connectors.workers.pool import local_pool


def test_results_keep_their_order_and_a_worker_that_dies_fails_only_its_job():
    with local_pool(2) as pool:
        assert list(pool.results(os._exit, [3])) == [None]
        assert list(pool.results(abs, [-1, None, *range(-2, -9, -1)])) == [1, None, *range(2, 9)]
    (failure,) = pool.failures
    assert failure.code == "worker_failed"
    assert "ended with status 3" in failure
