"""The API and the workers as child processes."""

import socket
import sys
from collections.abc import Collection

from cellfree_net.service.cli.cores import cores_each
from cellfree_net.service.cli.process.part import Part
from cellfree_net.service.cli.process.supervisor import Supervisor
from cellfree_net.worker.logs import masker
from cellfree_net.worker.records import URGENT_PROCESSES, Queue
from cellfree_net.worker.settings import WorkerSettings

# A pool forks, which is only safe before a library has started threads. A job's own threads
# come later, and keep the cores busy.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}

_PYTHON_MODULE = (sys.executable, "-P", "-m")


def create_supervisor(settings: WorkerSettings) -> Supervisor:
    """A supervisor that gives workers the time to finish or hand back their jobs."""
    return Supervisor(stop_timeout_s=settings.shutdown_grace_s + 5, mask=masker(settings.secrets()))


def worker_parts(
    queues: Collection[Queue], processes: int, threads: int | None, settings: WorkerSettings
) -> list[Part]:
    """Urgent jobs get no share of the cores, but all of them: the other jobs yield."""
    parts, ordinary_jobs = [], processes * sum(queue != Queue.URGENT for queue in queues)
    for queue in queues:
        if queue == Queue.URGENT:
            sizes = processes * URGENT_PROCESSES, threads or cores_each(processes)
        else:
            sizes = processes, threads or cores_each(ordinary_jobs)
        command = [*_PYTHON_MODULE, "cellfree_net.worker", queue, *map(str, sizes)]
        parts.append(Part(f"{queue} worker", command, _environment(settings)))
    return parts


def api_part(listener: socket.socket, settings: WorkerSettings) -> Part:
    """The supervisor keeps the socket, so connections wait while the API restarts."""
    command = [*_PYTHON_MODULE, "cellfree_net.service", "api", "--fd", str(listener.fileno())]
    return Part("api", command, _environment(settings), pass_fds=[listener.fileno()])


def _environment(settings: WorkerSettings) -> dict[str, str]:
    return {**_ONE_THREAD, "CELLFREE_REDIS_URL": settings.redis_url.get_secret_value()}
