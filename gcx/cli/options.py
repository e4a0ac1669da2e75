"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

EventPath = Annotated[Path, typer.Argument(metavar="EVENT", help="The event file (TOML).")]
OutputFolder = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="Folder for results and figures.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON document.")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace results that other inputs left at the output.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead of local threads."),
]
