"""Jobs, alike in the embedded store and in a real NATS server, through crashes of every part."""

import signal
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
from offices import Embedded, Nats, await_progress, finish, get, insist, listed, submit

from harness import (
    PATIENCE,
    Refused,
    case,
    endless_design,
    eventually,
    kill,
    pulled_bar,
    short_design,
    sized_bar,
    stretch,
)


@pytest.fixture(params=[Embedded, Nats])
def office(request, processes):
    return request.param(processes)


def test_a_job_gives_what_the_call_would(office):
    server = office.start()
    done = finish(server, submit(server, static=pulled_bar(6)))
    assert done["result"]["static"] == server.call("Analyze/Static", pulled_bar(6))
    assert (done["job"]["state"], done["job"]["attempts"]) == ("SUCCEEDED", 1)
    assert server.call("Jobs/Get", {"id": done["job"]["id"]}) == done
    stamps = [done["job"][name] for name in ("createTime", "startTime", "endTime", "expireTime")]
    created, started, ended, expires = map(datetime.fromisoformat, stamps)
    assert created <= started <= ended
    assert expires - ended == timedelta(days=7)

    broken = pulled_bar(6)
    broken["model"]["supports"] = []
    failure = finish(server, submit(server, static=broken))["job"]["failure"]
    assert (failure["code"], failure["reason"]) == (9, server.refusal("Analyze/Static", broken).reason)
    assert failure["nodes"]
    assert server.refusal("Jobs/Submit", {}).code == "invalid_argument"


def test_an_optimisation_job_gives_what_the_call_would(office):
    server = office.start()
    called = list(server.stream("Optimize/Design", short_design()))[-1]["result"]
    assert finish(server, submit(server, design=short_design()))["result"]["design"] == called


def test_a_code_check_job_gives_what_the_call_would(office):
    server, request = office.start(), case("steel/en-sway-portal")
    done = finish(server, submit(server, code_check=request))
    assert done["job"]["rpc"] == "kozo.v1.Analyze/CodeCheck" and done["result"]["codeCheck"]["passes"]
    assert done["result"]["codeCheck"] == server.call("Analyze/CodeCheck", request)


def test_a_request_id_makes_one_job_however_it_is_retried(office):
    server = office.start()
    with ThreadPoolExecutor(8) as pool:
        (job,) = set(pool.map(lambda _: submit(server, "roof *.>", static=pulled_bar(6)), range(16)))
    assert finish(server, job)["job"]["attempts"] == 1
    clash = {"request_id": "roof *.>", "request": {"static": pulled_bar(8)}}
    assert server.refusal("Jobs/Submit", clash).code == "already_exists"

    server.call("Jobs/Delete", {"id": job})
    assert listed(server) == []
    assert stretch(finish(server, submit(server, "roof *.>", static=pulled_bar(8)))["result"]["static"]) == 4


def test_a_token_sees_only_its_own_jobs(office):
    server = office.start("--tokens", "first,second")
    first, second = (server.sending(authorization=f"Bearer {token}") for token in ["first", "second"])
    job = submit(first, "roof", static=pulled_bar(6))
    for method in ["Get", "Cancel", "Delete"]:
        for name in [job, "*", ">", ""]:
            assert second.refusal(f"Jobs/{method}", {"id": name}).code == "not_found"
    with pytest.raises(Refused, match="not_found"):
        finish(second, job)
    assert listed(second) == []
    assert submit(second, "roof", static=pulled_bar(8)) != job
    assert stretch(finish(first, job)["result"]["static"]) == 3


def test_pages_hold_each_job_once_while_others_come_and_go(office):
    server = office.start()
    jobs = [submit(server, static=pulled_bar(force)) for force in range(1, 8)]
    seen, token = [], ""
    for _ in range(3):
        page = server.call("Jobs/List", {"page_size": 3, "page_token": token})
        seen += [job["id"] for job in page["jobs"]]
        token = page["nextPageToken"]
        submit(server, static=pulled_bar(9))
        server.call("Jobs/Delete", {"id": seen[-1]})
    assert (seen, token) == (jobs[::-1], "")
    assert listed(server, state="FAILED") == []
    assert server.refusal("Jobs/List", {"page_token": "2"}).code == "invalid_argument"


@pytest.mark.parametrize("method", ["Cancel", "Delete"])
def test_stopping_a_running_job_frees_its_worker(office, method):
    server = office.start("--max-jobs", 2, worker=["--job-slots", 1])
    running, waiting = submit(server, design=endless_design()), submit(server, static=pulled_bar(6))
    await_progress(server, running, 1)
    assert [get(server, job)["state"] for job in (running, waiting)] == ["RUNNING", "QUEUED"]
    assert server.refusal("Jobs/Submit", {"request": {"static": pulled_bar(6)}}).reason == "TOO_MANY_JOBS"

    server.call(f"Jobs/{method}", {"id": running})
    assert finish(server, waiting)["job"]["state"] == "SUCCEEDED"
    assert server.call("Jobs/Cancel", {"id": waiting})["job"]["state"] == "SUCCEEDED"
    assert [job["state"] for job in listed(server)] == ["SUCCEEDED", "CANCELLED"][: 2 if method == "Cancel" else 1]


def test_a_job_expires(office):
    server = office.start(worker=["--job-retention-hours", 0.0003])
    job = submit(server, "roof", static=pulled_bar(6))
    eventually(lambda: not listed(server))
    assert server.refusal("Jobs/Get", {"id": job}).code == "not_found"
    assert submit(server, "roof", static=pulled_bar(8)) == job


def test_requests_and_results_may_be_larger_than_a_nats_message(office):
    server = office.start()
    request = pulled_bar(6)
    request["model"]["members"][0]["id"] = name = "".join(map(str, range(600_000)))
    result = finish(server, submit(server, static=request))["result"]["static"]
    assert len(name) > 3 * 2**20 and result["results"][0]["state"]["members"][0]["id"] == name


def test_a_job_is_taken_over_until_it_has_cost_three_workers(office):
    job = submit(office.start(), design=endless_design())
    for attempt in [1, 2, 3]:
        await_progress(office.server, job, attempt)
        kill(office.worker)
        office.start_worker()
    failed = finish(office.server, job)["job"]
    assert (failed["state"], failed["attempts"], failed["failure"]["reason"]) == ("FAILED", 3, "WORKER_LOST")


def test_a_worker_that_is_asked_to_stop_hands_its_job_back_at_no_cost(office):
    job = submit(office.start(worker=["--drain-seconds", 0]), design=endless_design())
    for attempt in [1, 2, 3]:
        await_progress(office.server, job, attempt)
        office.worker.terminate()
        assert office.worker.wait(PATIENCE) == 0
        office.start_worker()
    await_progress(office.server, job, 4)


def test_a_worker_that_was_given_up_for_lost_leaves_the_job_to_its_successor(processes):
    office = Nats(processes)
    job = submit(office.start(), design=endless_design())
    await_progress(office.server, job, 1)
    frozen = office.worker
    frozen.send_signal(signal.SIGSTOP)
    office.start_worker()
    await_progress(office.server, job, 2)
    frozen.send_signal(signal.SIGCONT)
    eventually(lambda: "attempt=1" in frozen.log.read_text())
    # The job's place in the queue outlived the first worker's giving up.
    kill(office.worker)
    await_progress(office.server, job, 3)


def test_two_servers_share_one_file(processes):
    first = processes.serve()
    finish(first, submit(first, static=pulled_bar(2)))
    second = processes.serve()
    assert finish(second, submit(second, static=pulled_bar(4)))["job"]["attempts"] == 1
    kill(first.process)
    assert finish(second, submit(second, static=pulled_bar(6)))["job"]["attempts"] == 1
    assert len(listed(second)) == 3


def test_a_hundred_jobs_each_end_with_one_result_through_crashes(office):
    def submit_all(server):
        return [insist(lambda n=n: submit(server, f"variant {n}", design=sized_bar(n))) for n in range(1, 101)]

    def await_midway(count):
        eventually(lambda: len(listed(office.server, state="SUCCEEDED")) >= count)
        assert get(office.server, jobs[-1])["state"] == "QUEUED"

    # All are acknowledged before any is run, so that each crash finds work in hand and in the queue.
    idle = office.processes.serve(*office.queue, "--job-slots", 0)
    jobs = submit_all(idle)
    kill(idle.process)
    office.start(worker=["--job-slots", 2, "--threads", 1])
    if isinstance(office, Nats):
        office.start_worker()
    await_midway(10)
    kill(office.worker)
    office.start_worker()
    await_midway(30)
    office.crash_store()

    assert submit_all(office.server) == jobs
    ended = {}
    for force, job in enumerate(jobs, 1):
        end = insist(lambda job=job: finish(office.server, job))
        assert end["result"]["design"]["totals"]["volume"] == pytest.approx(force, rel=1e-4)
        ended[job] = end["job"]
    # No later attempt ended any job again.
    assert {job["id"]: job for job in listed(office.server)} == ended
