"""Kill real commands on a cluster and resume them: python -m tests.benchmarks.resume_commands

Each command is killed with SIGKILL part way, and run again while a worker is killed; then a chunk
is deleted and it is run a third time. The store must equal that of an undisturbed run on threads.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from distributed import Client, LocalCluster

GCX = [sys.executable, "-m", "gcx"]


def chunks(store, name):
    files = (store / name / "c").rglob("[0-9]*")
    return {path: path.stat().st_mtime_ns for path in files if path.is_file()}


def run_until(command, condition, act):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not condition():
            time.sleep(0.05)
        assert process.poll() is None, "the run ended before it could be disturbed"
        act(process)
    return process.returncode


def disturb(client, arguments, folder, inside, name):
    calm, store = folder / "calm" / inside, folder / "disturbed" / inside
    subprocess.run([*GCX, *arguments, "-o", folder / "calm"], check=True, capture_output=True)
    total, address = len(chunks(calm, name)), client.scheduler.address
    command = [*GCX, *arguments, "-o", folder / "disturbed", "--scheduler", address]

    run_until(command, lambda: len(chunks(store, name)) > total / 4, subprocess.Popen.kill)
    time.sleep(5)  # Workers finish the tasks they hold.
    kept, worker = chunks(store, name), min(client.run(os.getpid).values())
    grown = lambda: len(chunks(store, name)) > len(kept)  # noqa: E731
    assert run_until(command, grown, lambda _: os.kill(worker, signal.SIGKILL)) == 0
    whole = chunks(store, name)
    assert kept.items() <= whole.items()

    min(whole).unlink()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    assert len(chunks(store, name).items() - whole.items()) == 1
    records = [json.loads((path / "gcx_record/zarr.json").read_text()) for path in (calm, store)]
    assert records[0] == records[1]
    print(f"{arguments[0]}: {len(kept)} of {total} chunks outlived the kill; checksums agree")


def main():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        tempfile.TemporaryDirectory() as name,
        LocalCluster(n_workers=2, **options) as cluster,
        Client(cluster) as client,
    ):
        folder = Path(name)
        axes = ["--depths", "2:65:1", "--distances", "60:300:20", "--dt", "1", "--duration", "200"]
        disturb(client, ["bank", "build", "rebollar2001", *axes], folder / "bank", "", "greens")
        subprocess.run([*GCX, "demo", "-o", folder / "demo"], check=True, capture_output=True)
        event = folder / "demo/event.toml"
        event.write_text(event.read_text().replace("step = 3", "step = 2"))
        disturb(client, ["search", event], folder / "search", "cube.zarr", "misfit")


if __name__ == "__main__":
    main()
