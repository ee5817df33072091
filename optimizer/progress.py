"""How long work tells its caller where it stands."""

from collections.abc import Callable

# Called with the task's name, the steps done and the steps in all.
Progress = Callable[[str, int, int], None]


def silent(task: str, done: int, total: int) -> None:
    """Report nothing."""
