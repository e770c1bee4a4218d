import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from fracroots import threads


class Library:
    def __init__(self, scope):
        self.scope = scope

    def get_num_threads(self):
        return getattr(self.scope, "count", 8)

    def set_num_threads(self, count):
        self.scope.count = count


@pytest.mark.parametrize("scope", [SimpleNamespace, threading.local])
@pytest.mark.parametrize("first_out", [0, 1])
def test_overlapping_threads_keep_one_blas_thread_and_restore_it(
    monkeypatch, scope, first_out
):
    library = Library(scope())
    monkeypatch.setattr(threads, "_libraries", lambda: [library])
    with ThreadPoolExecutor(1) as a, ThreadPoolExecutor(1) as b:
        pools, blocks = [a, b], [threads.single_threaded(), threads.single_threaded()]

        def counts():
            return [pool.submit(library.get_num_threads).result() for pool in pools]

        def leave(i):
            pools[i].submit(blocks[i].__exit__, None, None, None).result()

        for pool, block in zip(pools, blocks, strict=True):
            pool.submit(block.__enter__).result()
        assert counts() == [1, 1]
        leave(first_out)
        assert counts()[1 - first_out] == 1
        leave(1 - first_out)
        assert counts() == [8, 8]
    assert library.get_num_threads() == 8


def test_the_real_limits_return_after_an_error():
    threadpoolctl = pytest.importorskip("threadpoolctl")

    def counts():
        pools = threadpoolctl.threadpool_info()
        return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}

    with threadpoolctl.threadpool_limits(2, "blas"):
        before = counts()
        with pytest.raises(KeyError), threads.single_threaded():
            assert counts() == {1}
            raise KeyError
        assert counts() == before
