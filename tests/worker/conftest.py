from contextlib import ExitStack

import pytest

from testbed.processes import Api, Broker, Worker


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("broker")) as broker:
        yield broker


@pytest.fixture(scope="module")
def api(tmp_path_factory, broker):
    """A client of an API that has no workers but those a test starts."""
    with Api(tmp_path_factory.mktemp("api"), broker.url) as api:
        yield api.client


@pytest.fixture
def start_worker(tmp_path, broker):
    """Starts a worker for the long queue, with a short lease."""
    with ExitStack() as stack:

        def start(url=broker.url, **settings):
            worker = Worker(tmp_path, url, "--queue", "long", **{"LEASE_S": 2, **settings})
            return stack.enter_context(worker).wait_ready()

        yield start
