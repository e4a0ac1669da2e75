"""Writing a file so that no reader, and no interruption, finds it half written."""

import uuid
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    """Create or replace the file in one step, making its folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
