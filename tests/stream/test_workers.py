from concurrent.futures import Future

import pytest

from constrained.files.workers import Workers


class Lazy:
    """An executor whose jobs are done only when they are waited for."""

    def __init__(self):
        self.waiting = self.peak = 0

    def submit(self, job, *arguments):
        def result():
            self.waiting -= 1
            return job(*arguments)

        self.waiting += 1
        self.peak = max(self.peak, self.waiting)
        future = Future()
        future.result = result
        return future


@pytest.mark.parametrize("threads", [1, 3])
def test_map_keeps_the_order_and_can_be_left(threads):
    workers = Workers(threads, None)
    assert next(workers.map(divmod, ((k, 7) for k in range(50, 99)))) == (7, 1)
    for count in 0, 1, 20:
        results = workers.map(divmod, ((k, 3) for k in range(count)))
        assert list(results) == [divmod(k, 3) for k in range(count)]
    workers.close()
