"""Running chunks side by side, with the results in order and a bounded number in flight."""

import collections
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import ParameterError
from ..limits import whole

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")
MOST_BY_DEFAULT = 4  # each thread holds two chunks and their batches, so this bounds the memory
_UNSENT = (
    "This executor sends the codec to other processes. Define its test or class at the top level "
    "of a module, or use threads=."
)


class Workers:
    def __init__(self, threads: int | None, executor: "Executor | None") -> None:
        """None or 0 threads means one a core. With an executor, it is how many jobs run at once."""
        if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
            raise ParameterError(f"expected a concurrent.futures.Executor, not {executor!r}")
        if any(kind.__name__ == "InterpreterPoolExecutor" for kind in type(executor).__mro__):
            raise ParameterError(
                "an InterpreterPoolExecutor cannot serve, since NumPy does not load in a second "
                "interpreter. Use threads=, or a ProcessPoolExecutor for a test written in Python."
            )
        self.asked: dict[str, Any] = {"threads": threads, "executor": executor}
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        cores = cores or 1
        if threads is None:
            threads = cores if executor else min(cores, MOST_BY_DEFAULT)
        else:
            threads = whole("threads", threads, 0, 1024) or cores
        self._threads, self.most_in_flight = threads, 2 * threads
        self._executor, self._own = executor, executor is None
        self._jobs: collections.deque[Future[Any]] = collections.deque()

    def map(self, job: Callable[..., T], arguments: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        """The result of each job, in order. Jobs that are left when this stops are dropped."""
        try:
            for these, following in itertools.pairwise(itertools.chain(arguments, [None])):
                yield from self.run(job, *these or (), last=following is None)
            yield from self.drain()
        finally:
            self._cancel()

    def run(self, job: Callable[..., T], *arguments: Any, last: bool) -> Iterator[T]:
        """Start a job, and yield the results that are due. A lone job is not worth a thread."""
        if self._own and not self._jobs and (last or self._threads == 1):
            yield job(*arguments)
            return
        if self._executor is None:
            from concurrent.futures import ThreadPoolExecutor

            self._executor = ThreadPoolExecutor(self._threads, "constrained")
        if not self._own:  # views do not pickle
            job, arguments = _copied, (job, *map(_picklable, arguments))
        try:
            self._jobs.append(self._executor.submit(job, *arguments))
        except RuntimeError:  # Python starts no threads once it is exiting
            if not self._own:
                raise
            yield from self.drain()
            yield job(*arguments)
        while self._jobs and (len(self._jobs) >= self.most_in_flight or self._jobs[0].done()):
            yield self._next()

    def drain(self) -> Iterator[Any]:
        while self._jobs:
            yield self._next()

    def close(self) -> None:
        self._cancel()
        if self._own and self._executor:
            self._executor.shutdown(wait=False)
            self._executor = None

    def _cancel(self) -> None:
        while self._jobs:
            self._jobs.pop().cancel()

    def _next(self) -> Any:
        try:
            return self._jobs.popleft().result()
        except BaseException as error:
            self.close()  # nothing may come out after a gap
            if not self._own and "pickle" in str(error).lower():
                error.add_note(_UNSENT)
            raise


def _picklable(value: Any) -> Any:
    return bytes(value) if isinstance(value, memoryview) else value


def _copied(job: Callable[..., Any], *arguments: Any) -> Any:
    return _picklable(job(*arguments))
