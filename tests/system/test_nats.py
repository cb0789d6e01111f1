"""What only NATS can do to jobs: accounts and their limits, writes that fail, and nodes that are lost."""

import contextlib
import signal
import time
from urllib.parse import quote

import pytest
from nats_peer import CHUNKS, CONTENTS, ask, chunk_subjects, stream_info
from offices import Nats, finish, insist, listed, submit

from harness import KOZO, PATIENCE, ROOT, Refused, bulky_bar, eventually, frame, free_port, kill, pulled_bar, stretch

STREAMS = ["kozo_queue", "KV_kozo_jobs", CONTENTS]


def account(limits):
    return f"accounts {{jobs {{jetstream {{{limits}}}, users: [{{user: kozo, password: password}}]}}}}"


def runs_a_job(server):
    return stretch(finish(server, submit(server, static=pulled_bar(6)))["result"]["static"]) == 3


def test_a_password_may_hold_any_character(processes):
    password = "a=b@c/d,e%41?#: é"
    office = Nats(processes, f'authorization {{user: "k@zo", password: "{password}"}}')
    url = f"nats://k%40zo:{quote(password, safe='=@')}@127.0.0.1:{office.port}"
    assert runs_a_job(processes.serve("--queue", url, "--job-slots", 1))

    unescaped = processes.start(KOZO, "worker", "--queue", f"nats://kozo:secret/word@127.0.0.1:{office.port}")
    assert unescaped.wait(PATIENCE) == 1
    assert "%2F" in unescaped.log.read_text() and "secret" not in unescaped.log.read_text()


def test_an_account_may_require_limits_and_take_only_small_messages(processes):
    office = Nats(processes, "max_payload: 4096\n" + account("max_file: 100MB, max_bytes_required: true"))
    server = office.start()
    assert stretch(finish(server, submit(server, static=bulky_bar(0.1)))["result"]["static"]) == 3
    assert all(stream_info(office.port, name)["config"]["max_bytes"] > 0 for name in STREAMS)

    # The record of this failure lists more than a message holds.
    broken = frame(4, 4)
    for member in broken["members"]:
        member["end"] = f"nowhere {member['id']}"
    failure = finish(server, submit(server, static={"model": broken}))["job"]["failure"]
    assert failure["reason"] == "INVALID_REQUEST" and 0 < len(failure["faults"]) < len(broken["members"])


@pytest.mark.parametrize(("settings", "flags"), [(account("max_file: 5MB"), []), ("", ["--nats-storage-mb", 6])])
def test_a_write_that_does_not_fit_leaves_nothing_and_a_full_store_can_be_emptied(processes, settings, flags):
    office = Nats(processes, settings)
    office.queue += flags
    server = office.start()
    assert server.refusal("Jobs/Submit", {"request": {"static": bulky_bar(8)}}).reason == "STORE_FULL"
    failed = finish(server, submit(server, static=bulky_bar(1, loads=8)))["job"]
    assert (failed["failure"]["reason"], failed["attempts"]) == ("STORE_FULL", 1)
    eventually(lambda: not chunk_subjects(office.port))

    kill(office.worker)
    for megabytes in [1, 0.1, 0.01, 0.001, 0.00001]:
        with contextlib.suppress(Refused):
            while True:
                submit(server, static=bulky_bar(megabytes))
    for job in listed(server):
        server.call("Jobs/Delete", {"id": job["id"]})
    assert not chunk_subjects(office.port)
    office.start_worker()
    assert runs_a_job(server)


def test_the_chunks_of_a_killed_write_are_swept_away_once_it_has_stalled(processes):
    office = Nats(processes, lease=2)
    server = office.start()
    job = submit(server, static=pulled_bar(6))
    done = finish(server, job)
    ask(office.port, f"{CHUNKS}killed", b"half an object")
    time.sleep(8)
    ask(office.port, f"{CHUNKS}writing", b"half an object")

    # A process sweeps as it starts.
    office.start_worker()
    eventually(lambda: f"{CHUNKS}killed" not in chunk_subjects(office.port))
    assert f"{CHUNKS}writing" in chunk_subjects(office.port)
    assert finish(server, job) == done


def test_one_damaged_record_is_one_failed_job(processes):
    office = Nats(processes)
    server = processes.serve(*office.queue)
    damaged, sound = (submit(server, static=pulled_bar(6)) for _ in range(2))
    (subject,) = stream_info(office.port, "KV_kozo_jobs", f"$KV.kozo_jobs.*.{damaged}")["state"]["subjects"]
    ask(office.port, subject, b"\xff\xff")
    office.start()
    assert finish(server, sound)["job"]["state"] == "SUCCEEDED"
    assert [job.get("failure", {}).get("reason") for job in listed(server)] == [None, "RECORD_DAMAGED"]
    server.call("Jobs/Delete", {"id": damaged})
    assert len(listed(server)) == 1


def test_servers_and_workers_go_on_when_nats_comes_back_empty(processes):
    office = Nats(processes)
    server = office.start()
    assert runs_a_job(server)
    kill(office.store)
    office.start_store("empty")
    assert insist(lambda: runs_a_job(server))
    assert len(listed(server)) == 1


class Cluster:
    """Three nodes with the shipped configuration, but for its addresses and folders."""

    def __init__(self, processes):
        self.processes, self.nodes = processes, {}
        self.ports, routes = ({f"nats-{k}": free_port() for k in range(3)} for _ in range(2))
        for name, port in self.ports.items():
            folder = processes.folder / name
            folder.mkdir()
            changes = {f"{other}.nats-nodes:6222": f"127.0.0.1:{route}" for other, route in routes.items()}
            changes |= {"port: 6222": f"listen: 127.0.0.1:{routes[name]}", "port: 4222": f"listen: 127.0.0.1:{port}"}
            changes |= {"http_port: 8222": "", "/data": f'"{folder}"'}
            for file in ["nats.conf", "nats-cluster.conf"]:
                text = (ROOT / "deploy" / file).read_text()
                for old, new in changes.items():
                    text = text.replace(old, new)
                (folder / file).write_text(text)
            command = ["nats-server", "--config", folder / "nats-cluster.conf"]
            self.nodes[name] = processes.listen(port, *command, env={"NATS_NAME": name})

    def queue(self, *names):
        return ["--queue", ",".join(f"nats://127.0.0.1:{self.ports[name]}" for name in names or self.ports)]

    def replication(self, stream):
        with contextlib.suppress(TimeoutError):
            return stream_info(self.ports["nats-0"], stream, patience=2).get("cluster", {})
        return {}

    def is_whole(self):
        return all(sum(peer["current"] for peer in self.replication(name).get("replicas", ())) == 2 for name in STREAMS)


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_jobs_are_back_within_20_seconds_of_losing_a_node_and_none_is_lost(processes, blow):
    cluster = Cluster(processes)
    # The streams begin with one replica, as an earlier process without the flag leaves them.
    first = processes.serve(*cluster.queue())
    jobs = {submit(first, static=pulled_bar(2 * n)): n for n in range(1, 11)}
    kill(first.process)
    flags = [*cluster.queue(), "--nats-replicas", 3]
    servers = [processes.serve(*flags) for _ in range(3)]
    eventually(cluster.is_whole)
    worker = processes.start(KOZO, "worker", *flags)
    done = finish(servers[0], next(iter(jobs)))
    worker.send_signal(signal.SIGSTOP)
    jobs |= {submit(servers[0], static=pulled_bar(2 * n)): n for n in range(11, 21)}

    # The node to lose is the one that leads the records.
    cluster.nodes[cluster.replication("KV_kozo_jobs")["leader"]].send_signal(blow)
    lost_at = time.monotonic()
    worker.send_signal(signal.SIGCONT)
    for n, server in enumerate(servers, 21):
        jobs[insist(lambda n=n, server=server: submit(server, str(n), static=pulled_bar(2 * n)))] = n
        assert insist(lambda server=server: finish(server, done["job"]["id"])) == done
    assert len(insist(lambda: listed(servers[0]))) == len(jobs)
    outage = time.monotonic() - lost_at
    print(f"back after {outage:.1f} s")
    assert outage < 20

    for job, moved in jobs.items():
        assert stretch(insist(lambda job=job: finish(servers[0], job))["result"]["static"]) == moved
