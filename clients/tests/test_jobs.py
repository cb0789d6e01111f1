"""The Jobs service."""

import pytest

import kozo
from harness import long_design, two_bars


def test_a_job_gives_what_the_call_does_and_is_safe_to_submit_again(either, protocol):
    request = kozo.Sizing(160e6).request(two_bars())
    job = either.jobs.submit("Optimize/Design", request, request_id=protocol, label="roof")
    assert either.jobs.submit("design", request, request_id=protocol, label="roof")["id"] == job["id"]
    assert either.jobs.wait(job["id"]) == either.design(**request) == either.jobs.get(job["id"])["result"]["design"]
    either.jobs.delete(job["id"])
    with pytest.raises(kozo.NotFound):
        either.jobs.get(job["id"])


def test_a_failed_job_raises_with_its_ids(either):
    job = either.jobs.submit("Static", {"model": two_bars(supports=[kozo.Support((0, 0))]).model})
    with pytest.raises(kozo.FailedPrecondition) as caught:
        either.jobs.wait(job["id"])
    assert caught.value.reason == "MECHANISM" and caught.value.nodes


def test_a_running_job_is_cancelled(either):
    job = either.jobs.submit("Design", long_design())
    with pytest.raises(kozo.Cancelled):
        either.jobs.wait(job["id"], on_progress=lambda _: either.jobs.cancel(job["id"]))
    assert job["id"] in [each["id"] for each in either.jobs.list("cancelled")]


def test_a_list_follows_its_pages(either):
    ids = [either.jobs.submit("Check", {"model": two_bars().model})["id"] for _ in range(5)]
    assert [job["id"] for job in either.jobs.list(page_size=2)][:5] == ids[::-1]
