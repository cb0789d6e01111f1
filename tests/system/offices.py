"""A server with its workers and its store, and the steps of a job."""

from harness import KOZO, Refused, eventually, free_port, kill


class Embedded:
    """A server that runs its own jobs."""

    def __init__(self, processes):
        self.processes = processes
        self.queue = []

    def start(self, *flags, worker=()):
        self.flags = (*flags, *worker)
        self.start_worker()
        return self.server

    def start_worker(self):
        self.server = self.processes.serve(*self.flags)
        self.worker = self.server.process

    def crash_store(self):
        kill(self.worker)
        self.start_worker()


class Nats:
    """A server, a worker and the NATS server between them."""

    def __init__(self, processes, settings="", lease=3):
        """`settings` are NATS's own, and give the user kozo the password "password" if they name no user."""
        self.processes = processes
        self.port = free_port()
        self.queue = ["--queue", f"nats://kozo:password@127.0.0.1:{self.port}", "--job-lease-seconds", lease]
        access = "" if "user" in settings else "authorization {user: kozo, password: password}"
        (processes.folder / "nats.conf").write_text(f"{access}\n{settings}\n")
        self.start_store()

    def start_store(self, folder="nats"):
        flags = ["--config", "nats.conf", "--addr", "127.0.0.1", "--port", self.port]
        self.store = self.processes.listen(self.port, "nats-server", "--jetstream", "--store_dir", folder, *flags)

    def start(self, *flags, worker=()):
        self.server = self.processes.serve(*self.queue, *flags)
        self.flags = worker
        self.start_worker()
        return self.server

    def start_worker(self):
        self.worker = self.processes.start(KOZO, "worker", *self.queue, *self.flags)

    def crash_store(self):
        kill(self.store)
        self.start_store()


def submit(server, request_id="", label="", **call):
    return server.call("Jobs/Submit", {"request_id": request_id, "label": label, "request": call})["job"]["id"]


def get(server, job):
    return server.call("Jobs/Get", {"id": job})["job"]


def finish(server, job):
    return list(server.stream("Jobs/Watch", {"id": job}))[-1]


def listed(server, **request):
    return server.call("Jobs/List", {"page_size": 1000, **request})["jobs"]


def await_progress(server, job, attempt):
    eventually(lambda: (found := get(server, job))["attempts"] == attempt and "progress" in found)


def insist(step):
    """Repeats a step while the store is unavailable, as a script would."""

    def attempt():
        try:
            return step()
        except Refused as refused:
            assert refused.code == "unavailable"

    return eventually(attempt)
