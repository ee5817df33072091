"""Runs independent tasks on local cores or on a Dask cluster, with the same results."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from optimizer.errors import InputError, Problem
from optimizer.progress import Progress, silent

Result = TypeVar("Result")
CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    """`count` local processes (by default one for each core), or the cluster at `scheduler`."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None and self.count < 1:
            raise InputError(f"The number of workers must be at least 1, not {self.count}.")

    def run(
        self, tasks: Sequence[Callable[[], Result]], name: str, progress: Progress = silent
    ) -> list[Result]:
        """The results, in the order of the tasks. A task must not depend on where it runs."""
        if not tasks:
            return []
        results: dict[int, Result] = {}
        progress(name, 0, len(tasks))
        for position, result in (self._on_cluster if self.scheduler else self._locally)(tasks):
            results[position] = result
            progress(name, len(results), len(tasks))
        return [results[position] for position in range(len(tasks))]

    def _locally(self, tasks: Sequence[Callable[[], Result]]) -> Iterator[tuple[int, Result]]:
        import joblib

        count = self.count or joblib.cpu_count()
        parallel = joblib.Parallel(
            n_jobs=count if len(tasks) > 1 else 1,
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,
        )
        yield from parallel(joblib.delayed(_numbered)(*task) for task in enumerate(tasks))

    def _on_cluster(self, tasks: Sequence[Callable[[], Result]]) -> Iterator[tuple[int, Result]]:
        try:
            from distributed import Client, as_completed
        except ImportError:
            remedy = 'Install memg with its "dask" extra.'
            raise InputError(
                Problem("A scheduler needs Dask, which is not installed.", remedy)
            ) from None
        try:
            client = Client(self.scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            message = f"No Dask scheduler answers at {self.scheduler}: {error}"
            raise InputError(Problem(message, "Start one with `dask scheduler`.")) from None
        with client:
            # The scheduler runs a lost worker's tasks again elsewhere.
            futures = [client.submit(_numbered, *task, pure=False) for task in enumerate(tasks)]
            for future in as_completed(futures, loop=client.loop):
                yield future.result()


def _numbered(position: int, task: Callable[[], Result]) -> tuple[int, Result]:
    return position, task()
