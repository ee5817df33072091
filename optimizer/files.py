"""Where memg keeps things, and how it writes them without ever leaving half a file."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

_ROOT = Path(__file__).resolve().parent.parent
# The wheel ships data/ under another name, so as not to claim the import name "data".
DATA_DIR = _ROOT / "memg_data" if (_ROOT / "memg_data").is_dir() else _ROOT / "data"


def cache_dir() -> Path:
    """The folder for results that can be made again, such as trained policies."""
    return Path(os.environ.get("MEMG_CACHE") or user_cache_path("memg"))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path to write to, which takes the place of `path` only when whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file completely or not at all."""
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
