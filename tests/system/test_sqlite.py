"""What only a file can do to jobs: a full disk, a damaged record, and another program that reads it."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest
from offices import finish, get, listed, submit

from harness import KOZO, bulky_bar, kill, pulled_bar, run, stretch


def serve_on_a_small_disk(processes):
    """A server with 24 MB that only it has mounted, and the way to that disk from outside."""
    (processes.folder / "disk").mkdir()
    apart, mount = ["unshare", "--user", "--map-root-user", "--mount"], "mount -t tmpfs -o size=24m disk"
    if run(*apart, *mount.split(), processes.folder / "disk").returncode != 0:
        pytest.skip("this system lets no process mount a disk of its own")
    program = [*apart, "sh", "-c", f'{mount} disk && exec "$@"', "sh", KOZO]
    server = processes.serve("--queue", "disk/jobs.sqlite", "--job-slots", 1, program=program)
    return server, Path(f"/proc/{server.process.pid}/cwd/disk")


def fill(disk):
    with contextlib.suppress(OSError), (disk / "other").open("wb", buffering=0) as other:
        while other.write(bytes(4096)):
            pass


def test_what_does_not_fit_on_the_disk_is_refused_at_once_and_says_so(processes):
    server, _ = serve_on_a_small_disk(processes)
    refused = server.refusal("Jobs/Submit", {"request": {"static": bulky_bar(30)}})
    assert (refused.code, refused.reason) == ("resource_exhausted", "STORE_FULL")
    for loads in [30, 15]:
        failed = finish(server, submit(server, static=bulky_bar(1, loads)))["job"]
        assert (failed["failure"]["reason"], failed["attempts"]) == ("STORE_FULL", 1)
    assert stretch(finish(server, submit(server, static=bulky_bar(1, 5)))["result"]["static"]) == 3


def test_a_job_can_be_deleted_from_a_full_disk_and_its_room_comes_back(processes):
    server, disk = serve_on_a_small_disk(processes)
    first, second = (finish(server, submit(server, static=bulky_bar(1, 6))) for _ in range(2))
    fill(disk)
    assert server.refusal("Jobs/Submit", {"request": {"static": bulky_bar(1)}}).reason == "STORE_FULL"

    server.call("Jobs/Delete", {"id": first["job"]["id"]})
    assert server.call("Jobs/Get", {"id": second["job"]["id"]}) == second
    assert (disk / "jobs.sqlite").stat().st_size < 7e6
    assert stretch(finish(server, submit(server, static=bulky_bar(1)))["result"]["static"]) == 3


def test_a_server_starts_on_a_full_disk(processes):
    first, disk = serve_on_a_small_disk(processes)
    done = finish(first, submit(first, static=pulled_bar(6)))

    # A copy of the store, closed by SQLite, has neither a log nor its index.
    with contextlib.closing(sqlite3.connect(processes.folder / "copy")) as copy:
        for suffix in ["", "-wal"]:
            shutil.copy(disk / f"jobs.sqlite{suffix}", processes.folder / f"copy{suffix}")
        copy.execute("PRAGMA wal_checkpoint")
    shutil.copy(processes.folder / "copy", disk / "copy")
    shutil.copy(disk / "jobs.sqlite.spare", disk / "copy.spare")
    fill(disk)

    within = ["nsenter", "--target", first.process.pid, "--user", "--mount", "--preserve-credentials", "--wd", KOZO]
    second = processes.serve("--queue", "disk/copy", program=within)
    assert second.call("Jobs/Get", {"id": done["job"]["id"]}) == done
    second.call("Jobs/Delete", {"id": done["job"]["id"]})


@pytest.mark.parametrize("damage", [b"\xff\xff", b"", "text"])
def test_one_damaged_record_is_one_failed_job(processes, damage):
    idle = processes.serve("--job-slots", 0)
    damaged, sound = (submit(idle, static=pulled_bar(6)) for _ in range(2))
    kill(idle.process)
    with contextlib.closing(sqlite3.connect(processes.folder / "jobs.sqlite")) as file, file:
        file.execute("UPDATE jobs SET record = ? WHERE turn = 1", [damage])

    server = processes.serve("--job-slots", 1)
    assert finish(server, sound)["job"]["state"] == "SUCCEEDED"
    assert [job["state"] for job in listed(server)] == ["SUCCEEDED", "FAILED"]
    assert get(server, damaged)["failure"]["reason"] == "RECORD_DAMAGED"
    server.call("Jobs/Delete", {"id": damaged})
    assert len(listed(server)) == 1


def test_another_programs_reading_holds_nothing_up(processes):
    server = processes.serve()
    first = finish(server, submit(server, static=bulky_bar(1)))
    with contextlib.closing(sqlite3.connect(processes.folder / "jobs.sqlite")) as reader:
        reader.execute("BEGIN")
        assert reader.execute("SELECT count(*) FROM jobs").fetchone() == (1,)
        assert stretch(finish(server, submit(server, static=bulky_bar(1)))["result"]["static"]) == 3
        server.call("Jobs/Delete", {"id": first["job"]["id"]})
    assert len(listed(server)) == 1
