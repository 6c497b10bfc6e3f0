"""Two APIs and two workers on Valkey, while parts are killed."""

import random
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import psutil

from testbed.jobs import (
    long_request,
    metric,
    read,
    submit,
    uniform_request,
    wait_until_final,
    wait_until_running,
)
from testbed.processes import Api, Broker, Process, Worker, eventually, free_port
from testbed.replication import SentinelGroup

JOBS, QUICK_JOBS = 1000, 60
_CALLERS = 8
_JOBS_PER_ROUND, _MOST_ROUNDS = 250, 10
"""Each kind of fault strikes once in a round."""


class Cluster(ExitStack):
    """Each `kill_*` sends SIGKILL, and then does what an orchestrator would: start it again."""

    def __init__(
        self, folder: Path, url: str, servers: Callable[[], Sequence[Process]], **settings: int
    ) -> None:
        """`servers` gives those of Valkey, the primary first."""
        super().__init__()
        self.servers = servers
        ports = [free_port(), free_port()]
        self.apis = [self.enter_context(Api(folder, url, port, **settings)) for port in ports]
        self.workers = [self.enter_context(Worker(folder, url, **settings)) for _ in range(2)]
        self.clients = [
            self.enter_context(httpx.Client(base_url=api.url, timeout=60, trust_env=False))
            for api in self.apis
        ]
        self.random = random.Random(0)

    def wait_ready(self) -> httpx.Client:
        eventually(lambda: self.clients[0].get("/readyz").json().get("long_workers") == 2, 300)
        self.apis[1].wait_ready()
        return self.clients[0]

    def kill_pool_children(self) -> None:
        for worker in self.workers:
            for child in (child for node in worker.process.children() for child in node.children()):
                with suppress(psutil.NoSuchProcess):
                    child.kill()

    def kill_a_worker(self) -> None:
        _restart(self.random.choice(self.workers))

    def kill_both_workers(self) -> None:
        _restart(*self.workers)

    def kill_an_api(self) -> None:
        _restart(self.random.choice(self.apis))

    def kill_the_broker(self) -> None:
        _restart(self.servers()[0])

    def kill_everything(self) -> None:
        _restart(*self.servers(), *self.apis, *self.workers)


def recovery(folder: Path, quick: bool) -> Iterator[str]:
    """from SIGKILL until the interrupted job runs again"""
    with Broker(folder) as broker, Cluster(folder, broker.url, lambda: [broker]) as cluster:
        kills = [cluster.kill_pool_children, cluster.kill_both_workers, cluster.kill_everything]
        for kill in kills[-1:] if quick else kills:
            client = cluster.wait_ready()
            job_id = wait_until_running(client, submit(client, long_request()))
            started = time.perf_counter()
            kill()
            while _attempts(client, job_id) < 2:
                time.sleep(0.1)
            yield f"{_name(kill)}: {time.perf_counter() - started:.1f} s"
            client.delete(f"/v1/jobs/{job_id}")


def random_kills(folder: Path, quick: bool, jobs: int | None = None) -> Iterator[str]:
    """mixed jobs from 8 callers that retry with an idempotency key, under kills and failovers"""
    count, killed = jobs or (QUICK_JOBS if quick else JOBS), Counter[str]()
    with (
        SentinelGroup(folder) as group,
        Cluster(folder, group.url, group.primary_first, REDIS_REPLICAS=1) as cluster,
        ThreadPoolExecutor(_CALLERS) as callers,
    ):
        client, started = cluster.wait_ready(), time.perf_counter()
        kills = [cluster.kill_pool_children, cluster.kill_a_worker, cluster.kill_an_api]
        kills += [cluster.kill_the_broker, cluster.kill_everything]
        kills += [group.fail_over, group.hand_over]
        cluster.random.shuffle(kills)
        calls: list[Future[str]] = []
        extra: list[str] = []

        def call_up_to(end: int) -> None:
            calls.extend(callers.submit(_call, cluster.clients, n) for n in range(len(calls), end))

        # Faults are spaced by jobs accepted, so their number does not depend on the machine.
        rounds = min(max(1, count // _JOBS_PER_ROUND), _MOST_ROUNDS)
        for call in sorted(cluster.random.sample(range(count - _CALLERS), rounds * len(kills))):
            # A second fault of Redis before its replicas are back could lose data, in any design.
            group.wait_settled()
            call_up_to(call + 1 + _CALLERS)
            calls[call].result()
            kill = kills[killed.total() % len(kills)]
            # An old primary that stays up loses the jobs of the next second, so there must be some.
            with ThreadPoolExecutor(1) as striker:
                fault = striker.submit(kill)
                while kill == group.hand_over and not fault.done():
                    extra.append(_call(cluster.clients, count + len(extra), wait_s=0))
                fault.result()
            killed[_name(kill)] += 1
        call_up_to(count)
        accepted = [call.result() for call in calls] + extra
        count = len(accepted)
        group.wait_settled()
        cluster.wait_ready()
        outcomes = Counter(_outcome(client, job_id) for job_id in accepted)
        stored = metric(client, "cellfree_jobs_submitted_total")
        endings = metric(client, "cellfree_jobs_finished_total")
        retries = metric(client, "cellfree_jobs_retries_total")
    yield f"{count} jobs in {time.perf_counter() - started:.0f} s; kills: {dict(killed)}"
    yield f"outcomes: {dict(outcomes)}; attempts repeated: {retries:.0f}"
    yield f"lost: {outcomes['lost']}; stored: {stored:.0f}; final states written: {endings:.0f}"
    if outcomes["lost"] or not count == len(set(accepted)) == stored == endings:
        raise SystemExit("A job was lost, stored twice or ended twice.")


def _call(clients: list[httpx.Client], number: int, wait_s: int = 1) -> str:
    """Submit one job of the mix until an API accepts it, and return its id."""
    if number % 50 == 0:
        request = long_request(time_limit_s=1)
    elif number % 5 == 0:
        request = uniform_request(12, 15, 4, layout_seed=number, algorithm="bc2f")
    else:
        request = uniform_request(10 + number % 60, 40, 8, layout_seed=number)
    # Waiting paces the callers, so kills fall on queued, running and finished jobs alike.
    headers = {"Idempotency-Key": f"job-{number}", "Prefer": f"wait={wait_s}"}
    for attempt in range(1000):
        with suppress(httpx.TransportError):
            response = clients[(number + attempt) % 2].post(
                "/v1/jobs", json=request, headers=headers
            )
            if response.status_code not in (429, 503):
                return response.raise_for_status().json()["id"]
        time.sleep(0.2)
    raise SystemExit(f"No API accepted job {number}.")


def _outcome(client: httpx.Client, job_id: str) -> str:
    if client.get(f"/v1/jobs/{job_id}").status_code == 404:
        return "lost"
    job = wait_until_final(client, job_id, timeout_s=300)
    return job["error"]["code"] if job["error"] else job["status"]


def _attempts(client: httpx.Client, job_id: str) -> int:
    with suppress(httpx.HTTPError):
        return read(client, job_id)["attempts"]
    return 0


def _restart(*processes: Process) -> None:
    for process in processes:
        process.kill()
    for process in processes:
        process.start()


def _name(kill: Callable[[], None]) -> str:
    return kill.__name__.removeprefix("kill_").replace("_", " ")
