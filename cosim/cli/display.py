"""Progress bars on standard error, and plain tables on standard output."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Table
from rich.text import Text

from optimizer.progress import Progress
from optimizer.site.site import Site


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """One bar for each task. Where standard error is no terminal, they print once, at the end."""
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(elapsed_when_finished=True),
    )
    display = bars.Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
    tasks: dict[str, bars.TaskID] = {}

    def report(task: str, done: int, total: int) -> None:
        if task not in tasks:
            display.start()
            tasks[task] = display.add_task(task, total=total, completed=done)
        display.update(tasks[task], completed=done, total=total)

    try:
        yield report
    finally:
        if tasks:
            display.stop()


def print_table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """The first column holds names and the others numbers. No cell is read as markup."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, header in enumerate(headers):
        table.add_column(Text(header), justify="right" if position else "left", no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row))
    Console(width=200).print(table)


def warn_of_notes(site: Site) -> None:
    for note in site.notes:
        print(f"warning: {note}", file=sys.stderr)
