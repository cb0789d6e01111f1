"""Two promises to those who took release 0.1.0: their job stores open, and their programs run."""

import re
import shutil
import sys

import pytest
from offices import Nats, finish, listed, submit
from write_released_stores import FLAGS, RELEASED, TOKEN

from harness import KOZO, PATIENCE, pulled_bar, run, stretch


@pytest.mark.parametrize("kind", ["sqlite", "nats"])
def test_a_job_store_of_format_1_opens_and_its_queue_runs(processes, kind):
    shutil.unpack_archive(RELEASED / f"{kind}-1.tar.gz", processes.folder)
    queue = Nats(processes).queue if kind == "nats" else []
    server = processes.serve(*queue, *FLAGS, "--job-slots", 1).sending(authorization=f"Bearer {TOKEN}")
    ends = {job["label"]: finish(server, job["id"]) for job in listed(server)}

    assert list(ends) == ["queued", "cancelled", "failed", "designed", "two chunks", "finished"]
    assert [stretch(ends[name]["result"]["static"]) for name in ["finished", "two chunks", "queued"]] == [3, 3, 4]
    assert len(ends["two chunks"]["result"]["static"]["results"]) == 140
    assert ends["designed"]["result"]["design"]["outcome"] == "CONVERGED"
    assert ends["failed"]["job"]["failure"]["reason"] == "MECHANISM"
    assert ends["cancelled"]["job"]["state"] == "CANCELLED"

    # A retry of an old submission still finds its job.
    assert submit(server, "finished", "finished", static=pulled_bar(6)) == ends["finished"]["job"]["id"]
    for end in ends.values():
        server.call("Jobs/Delete", {"id": end["job"]["id"]})
    assert listed(server) == []


def test_a_program_for_the_release_runs_unchanged(processes):
    program = processes.start(sys.executable, RELEASED / "program.py", KOZO)
    assert program.wait(2 * PATIENCE) == 0


def test_every_released_flag_and_variable_is_there():
    for line in (RELEASED / "flags.txt").read_text().splitlines():
        command, _, names = line.partition(":")
        assert set(names.split()) <= set(re.findall(r"[-\w]+", run(KOZO, *command.split(), "--help").stdout)), command
