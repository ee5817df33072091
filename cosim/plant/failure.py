"""One kind of error for all that a simulator can do wrong."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


class SimulatorError(RuntimeError):
    """A simulator gave no result. The message is a sentence for the operator."""


@contextmanager
def attempting(task: str) -> Iterator[None]:
    """Turn whatever a library raises into a `SimulatorError`."""
    try:
        with np.errstate(all="ignore"):  # results are checked, so overflow needs no warning
            yield
    except Exception as error:
        cause = str(error).strip().rstrip(".") or type(error).__name__
        raise SimulatorError(f"{task} failed: {cause}.") from error


@contextmanager
def hushed() -> Iterator[None]:
    """Hold back the libraries' warnings and log lines: the checks say what matters, by place."""
    loggers = {log: log.level for log in map(logging.getLogger, ("pandapipes", "pandapower"))}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        for logger, level in loggers.items():
            logger.setLevel(level)
