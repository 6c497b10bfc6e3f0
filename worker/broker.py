"""The Celery app, and the messages that call workers to jobs.

A message says only "this queue has a job"; the worker that gets it claims the next one from the
store. Messages are therefore interchangeable: a repeated one finds nothing to do, a lost one is
made up by counting, and a retried job keeps its place. Nothing depends on Celery's redelivery.
"""

import structlog
from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from cellfree_net.worker.connections import pool_options
from cellfree_net.worker.records import Queue
from cellfree_net.worker.script import MESSAGE_LISTS
from cellfree_net.worker.settings import WorkerSettings

TASK_NAME = "cellfree.run_next_job"

_PLACEHOLDER_URL = "redis://job-store"
"""Only for Celery's log. Our transport has the address."""

_HEALTH_CHECK_S = 2
"""How long a wait for messages may be overdue before the server is taken to have vanished."""

log = structlog.get_logger(__name__)


def celery_queue(subqueue: str) -> str:
    """Each subqueue has its own, so that no worker takes the call to a job that it cannot read."""
    return MESSAGE_LISTS + subqueue


def create_celery(settings: WorkerSettings, kind: type[Celery] = Celery) -> Celery:
    """The Celery app, configured alike for publishers and workers."""
    app = kind("cellfree", set_as_current=False)
    options = pool_options(settings)
    app.conf.update(
        # These two, unlike broker_url, are not overridden by a stray CELERY_BROKER_URL.
        broker_read_url=_PLACEHOLDER_URL,
        broker_write_url=_PLACEHOLDER_URL,
        broker_transport="cellfree_net.worker.transport:Transport",
        broker_transport_options={
            "pool_options": lambda: options,  # A function shows no password when it is printed.
            "health_check_interval": _HEALTH_CHECK_S,
            "max_retries": 0,
            "ack_emulation": False,
            "priority_steps": [0],
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        task_publish_retry=False,
        task_ignore_result=True,
        accept_content=["json"],
        worker_enable_remote_control=False,  # It needs channels, which an ACL may withhold.
        # With late acknowledgement, a worker can stop consuming after the broker restarts.
        task_acks_late=False,
        worker_disable_prefetch=True,
        # Without effect on tasks that are acknowledged early, but Celery warns while it is off.
        worker_cancel_long_running_tasks_on_connection_loss=True,
        worker_proc_alive_timeout=120,  # On macOS, each child loads the kernels for itself.
        worker_lost_wait=0.1,
        # A child that has solved a large network is replaced, which returns its memory.
        worker_max_memory_per_child=600 * 1024,
    )
    return app


def call_worker(app: Celery, subqueue: str) -> bool:
    """Send one message. A failure loses nothing: the next sweep sends it again."""
    queue = Queue.of_subqueue(subqueue)
    try:
        app.send_task(
            TASK_NAME, args=[queue.value], queue=celery_queue(subqueue), ignore_result=True
        )
    except (KombuError, RedisError, OSError) as error:
        log.warning("message not sent", queue=queue.value, reason=type(error).__name__)
        return False
    except Exception:  # The job is stored and will run, so its submission must not fail.
        log.exception("message not sent", queue=queue.value)
        return False
    return True
