"""`cellfree api` and `cellfree worker`: the parts of the service, for a Redis of your own."""

import socket

import click
import structlog

from cellfree_net.service.cli import startup
from cellfree_net.service.cli.cores import threads_option
from cellfree_net.service.cli.process.parts import create_supervisor, worker_parts
from cellfree_net.worker.records import Queue
from cellfree_net.worker.script import StoreUnavailableError
from cellfree_net.worker.store import JobStore
from cellfree_net.worker.version import VERSION

log = structlog.get_logger(__name__)


@click.command()
@startup.host_option
@startup.port_option
@click.option("--fd", type=int, hidden=True, help="A listening socket from `cellfree serve`.")
def api(host: str, port: int, fd: int | None) -> None:
    """Run the HTTP API against CELLFREE_REDIS_URL."""
    settings = startup.load_settings()
    listener = startup.listen(host, port, settings) if fd is None else socket.socket(fileno=fd)
    with listener:
        from cellfree_net.service.cli.process.api import run_api  # Slow, and only this needs it.

        log.info("listening", url=startup.url_of(listener), version=VERSION)
        run_api(listener, settings)


@click.command()
@startup.workers_option
@threads_option
@click.option(
    "--queue",
    type=click.Choice([queue.value for queue in Queue]),
    envvar="CELLFREE_QUEUE",
    help="Take jobs from this queue only; quick includes urgent.  [default: all]",
)
@click.option(
    "--check",
    is_flag=True,
    help="Start nothing; exit with 0 if this host's workers are ready. For health checks.",
)
def worker(workers: int, threads: int | None, queue: str | None, check: bool) -> None:
    """Run workers against CELLFREE_REDIS_URL."""
    settings = startup.load_settings()
    queues = [Queue(queue)] if queue else list(Queue)
    if queue == Queue.QUICK:
        queues.append(Queue.URGENT)
    if check:
        return _check_workers(JobStore(settings), queues)
    with create_supervisor(settings) as supervisor:
        supervisor.start(*worker_parts(queues, workers, threads, settings))
        supervisor.run()


def _check_workers(store: JobStore, queues: list[Queue]) -> None:
    try:
        ready = store.statistics().workers
    except StoreUnavailableError as error:
        raise click.ClickException(f"{error}.") from None
    for queue in queues:
        if not any(name.endswith(f"@{socket.gethostname()}") for name in ready[queue]):
            raise click.ClickException(f"No worker on this host is ready for {queue} jobs.")
