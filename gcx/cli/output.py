"""What commands print: results on standard output, warnings on standard error."""

import json
import math
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from gcx.core.errors import GcxWarning


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Print each distinct gcx warning as one line when it is issued, and gather them."""
    messages: list[str] = []

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, GcxWarning):
            show_others(message, category, *place, **more)
        elif str(message) not in messages:
            messages.append(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        show_others = warnings.showwarning
        warnings.simplefilter("always", GcxWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield messages


def to_json(result: Any) -> str:
    """Strict JSON: arrays become lists, times text, and NaN or infinity null."""
    return json.dumps(_plain(result), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if getattr(getattr(value, "dtype", None), "kind", "") == "M":
        return _plain(value.astype("datetime64[ms]").astype(str))
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
