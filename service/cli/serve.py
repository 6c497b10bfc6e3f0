"""`cellfree serve`: the whole service on one machine."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click
import platformdirs
from pydantic import SecretStr

from cellfree_net import solver
from cellfree_net.service.cli import startup
from cellfree_net.service.cli.cores import threads_option
from cellfree_net.service.cli.process import append_only
from cellfree_net.service.cli.process.parts import api_part, create_supervisor, worker_parts
from cellfree_net.service.cli.process.supervisor import Supervisor
from cellfree_net.service.cli.process.valkey import embedded_valkey
from cellfree_net.service.cli.progress import COMPILING, progress_display
from cellfree_net.worker.records import Queue
from cellfree_net.worker.script import StoreUnavailableError
from cellfree_net.worker.store import JobStore


@click.command()
@startup.host_option
@startup.port_option
@click.option(
    "--data-dir",
    type=click.Path(path_type=Path, resolve_path=True),
    default=platformdirs.user_data_path("cellfree-net"),
    envvar="CELLFREE_DATA_DIR",
    show_default=True,
    help="Where jobs are kept between restarts.",
)
@startup.workers_option
@threads_option
@click.option(
    "--repair",
    is_flag=True,
    help="If the stored jobs are damaged, keep a copy and drop everything from the damage on.",
)
def serve(
    host: str, port: int, data_dir: Path, workers: int, threads: int | None, repair: bool
) -> None:
    """Run the API, the workers and an embedded Valkey."""
    settings = startup.load_settings()
    with (
        startup.listen(host, port, settings) as listener,
        embedded_valkey(data_dir, settings) as valkey,
        create_supervisor(settings) as supervisor,
    ):
        settings = settings.model_copy(update={"redis_url": SecretStr(valkey.url)})
        store, url = JobStore(settings), startup.url_of(listener) + settings.path_prefix
        append_only.trim_zero_tail(data_dir)
        if repair:
            append_only.repair(data_dir)
        supervisor.start(valkey.part)
        if not supervisor.run(until=lambda: _has_loaded(store)):
            return
        valkey.part.has_worked = True
        supervisor.start(
            api_part(listener, settings), *worker_parts(list(Queue), workers, threads, settings)
        )
        click.echo(f"Listening on {url}, with jobs kept in {data_dir}")
        if _wait_for_workers(supervisor, store, valkey.sync):
            click.echo(f"Ready. Console: {url}/  API documentation: {url}/docs  Stop: Ctrl-C")
            supervisor.run(meanwhile=valkey.sync)


def _wait_for_workers(supervisor: Supervisor, store: JobStore, sync: Callable[[], None]) -> bool:
    """False if told to stop first."""
    with progress_display() as show:
        is_compiled = solver.compiled_share() == 1

        def meanwhile() -> None:
            sync()
            if not is_compiled:
                show(COMPILING, solver.compiled_share())

        return supervisor.run(until=lambda: _has_workers(store), meanwhile=meanwhile)


def _has_loaded(store: JobStore) -> bool:
    with suppress(StoreUnavailableError):
        store.forget_workers()  # Those of the last run may have been killed a moment ago.
        return True
    return False


def _has_workers(store: JobStore) -> bool:
    with suppress(StoreUnavailableError):
        return all(store.statistics().workers.values())
    return False
