"""Writes the job stores in released/ with the binary in KOZO_BIN, which must be a release's.

Those of format 1 are from release 0.1.0, and are never written again. A later format gets files of its own.
"""

import shutil
import tempfile
from pathlib import Path

from offices import Nats, finish, submit

from harness import Processes, bulky_bar, kill, pulled_bar, short_design

RELEASED = Path(__file__).parent / "released"
TOKEN = "released"
FLAGS = ["--tokens", TOKEN, "--job-retention-hours", 1e6]


def fill(processes, *queue):
    """Each job has its name as its request id and its label."""

    def serve(slots):
        server = processes.serve(*queue, *FLAGS, "--job-slots", slots)
        return server.process, server.sending(authorization=f"Bearer {TOKEN}")

    process, server = serve(1)
    loose = pulled_bar(6)
    loose["model"]["supports"] = []
    finish(server, submit(server, "finished", "finished", static=pulled_bar(6)))
    finish(server, submit(server, "two chunks", "two chunks", static=bulky_bar(0.001, loads=140)))
    finish(server, submit(server, "designed", "designed", design=short_design()))
    finish(server, submit(server, "failed", "failed", static=loose))
    process.terminate()
    process.wait()

    process, server = serve(0)
    server.call("Jobs/Cancel", {"id": submit(server, "cancelled", "cancelled", static=pulled_bar(2))})
    submit(server, "queued", "queued", static=pulled_bar(8))
    kill(process)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        processes = Processes(Path(folder))
        try:
            fill(processes)
            shutil.make_archive(RELEASED / "sqlite-1", "gztar", folder, "jobs.sqlite")
            office = Nats(processes)
            fill(processes, *office.queue)
            office.store.terminate()
            office.store.wait()
            shutil.make_archive(RELEASED / "nats-1", "gztar", folder, "nats")
        finally:
            processes.close()
