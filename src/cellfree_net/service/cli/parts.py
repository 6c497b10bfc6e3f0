"""`cellfree api` and `cellfree worker`: the parts of the service, for a Redis of your own."""

import click
import structlog

from cellfree_net.service.cli import startup
from cellfree_net.service.process.parts import create_supervisor, worker_parts
from cellfree_net.worker.records import Queue

log = structlog.get_logger(__name__)


@click.command()
@startup.host_option
@startup.port_option
def api(host: str, port: int) -> None:
    """Run the HTTP API against CELLFREE_REDIS_URL."""
    settings = startup.load_settings()
    with startup.listen(host, port, settings) as listener:
        from cellfree_net.service.process.api import run_api  # Slow, and only this needs it.

        log.info("listening", url=startup.url_of(listener))
        run_api(listener, settings)


@click.command()
@startup.workers_option
@click.option(
    "--queue",
    type=click.Choice([queue.value for queue in Queue]),
    envvar="CELLFREE_QUEUE",
    help="Take jobs from this queue only.  [default: both]",
)
def worker(workers: int, queue: str | None) -> None:
    """Run workers against CELLFREE_REDIS_URL."""
    settings = startup.load_settings()
    with create_supervisor(settings) as supervisor:
        supervisor.start(*worker_parts([Queue(queue)] if queue else Queue, workers, settings))
        supervisor.run()
