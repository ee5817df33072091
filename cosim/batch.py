"""Independent simulations, side by side on local cores or on a cluster."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from cosim.simulation import Simulation
from cosim.storage.export import export
from cosim.storage.journal import JOURNAL_FILE, Journal
from cosim.storage.summary import Summary
from optimizer.files import write_whole
from optimizer.progress import Progress, silent
from optimizer.workers import Workers


def simulate_all(
    simulations: Mapping[Path, Simulation],
    workers: Workers,
    *,
    overwrite: bool = False,
    progress: Progress = silent,
) -> list[Summary]:
    """Run each simulation into its folder."""
    for simulation in simulations.values():
        simulation.times()  # refuse bad dates before any work starts
    if workers.scheduler:
        return _on_cluster(simulations, workers, overwrite, progress)
    if len(simulations) == 1:
        return [
            s.run(folder, overwrite=overwrite, progress=progress)
            for folder, s in simulations.items()
        ]
    # A kept worker process may have been started in another directory.
    tasks = [
        partial(s.run, folder.absolute(), overwrite=overwrite) for folder, s in simulations.items()
    ]
    return workers.run(tasks, "Simulating runs", progress)


def _on_cluster(
    simulations: Mapping[Path, Simulation], workers: Workers, overwrite: bool, progress: Progress
) -> list[Summary]:
    """Workers need not share a disk with us, so each journal travels with its task."""
    tasks = [
        partial(_run_elsewhere, simulation, None if overwrite else _saved_journal(folder))
        for folder, simulation in simulations.items()
    ]
    summaries = []
    for folder, content in zip(
        simulations, workers.run(tasks, "Simulating runs", progress), strict=True
    ):
        (folder / f"{JOURNAL_FILE}-journal").unlink(
            missing_ok=True
        )  # of an overwritten, killed run
        write_whole(folder / JOURNAL_FILE, content)
        with Journal.open(folder) as journal:
            summaries.append(export(journal))
    return summaries


def _saved_journal(folder: Path) -> bytes | None:
    if not Journal.exists(folder):
        return None
    Journal.open(folder).close()  # rolls back the last write of a killed run
    return (folder / JOURNAL_FILE).read_bytes()


def _run_elsewhere(simulation: Simulation, saved: bytes | None) -> bytes:
    with TemporaryDirectory(prefix="memg-") as scratch:
        path = Path(scratch) / JOURNAL_FILE
        if saved:
            path.write_bytes(saved)
        simulation.run(path.parent)
        return path.read_bytes()
