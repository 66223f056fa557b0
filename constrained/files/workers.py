"""Running chunks side by side, with the results in order and a bounded number in flight."""

import collections
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from ..errors import ParameterError
from ..limits import whole
from .input import Bytes

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

MOST_BY_DEFAULT = 4  # each thread holds two chunks and their batches, so this bounds the memory


class Workers:
    def __init__(self, threads: int | None, executor: "Executor | None") -> None:
        """None or 0 threads means one a core. With an executor, it is how many jobs run at once."""
        if executor is not None and not hasattr(executor, "submit"):
            raise ParameterError(f"expected a concurrent.futures.Executor, not {executor!r}")
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        automatic = (cores or 1) if executor or threads == 0 else min(cores or 1, MOST_BY_DEFAULT)
        self._threads = whole("threads", 0 if threads is None else threads, 0, 1024) or automatic
        self._executor, self._own = executor, executor is None
        self._jobs: collections.deque[Future[Bytes]] = collections.deque()

    def run(self, job: Callable[..., Bytes], *arguments: Any, last: bool) -> Iterator[Bytes]:
        """Start a job, and yield the results that are due. A lone job is not worth a thread."""
        if self._own and not self._jobs and (last or self._threads == 1):
            yield job(*arguments)
            return
        if self._executor is None:
            from concurrent.futures import ThreadPoolExecutor

            self._executor = ThreadPoolExecutor(self._threads, "constrained")
        if not self._own:  # views do not pickle
            job, arguments = (
                _copied,
                (job, *(bytes(a) if isinstance(a, memoryview) else a for a in arguments)),
            )
        try:
            self._jobs.append(self._executor.submit(job, *arguments))
        except RuntimeError:  # Python starts no threads once it is exiting
            if not self._own:
                raise
            yield from self.drain()
            yield job(*arguments)
        while self._jobs and (len(self._jobs) >= 2 * self._threads or self._jobs[0].done()):
            yield self._next()

    def drain(self) -> Iterator[Bytes]:
        while self._jobs:
            yield self._next()

    def close(self) -> None:
        while self._jobs:
            self._jobs.pop().cancel()
        if self._own and self._executor:
            self._executor.shutdown(wait=False)
            self._executor = None

    def _next(self) -> Bytes:
        try:
            return self._jobs.popleft().result()
        except BaseException:
            self.close()  # nothing may come out after a gap
            raise


def _copied(job: Callable[..., Bytes], *arguments: Any) -> bytes:
    return bytes(job(*arguments))
