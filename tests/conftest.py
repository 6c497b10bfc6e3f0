import pytest

from tests.processes import Serve


def pytest_addoption(parser):
    parser.addoption(
        "--extended", action="store_true", help="run the extended tests, and no others"
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "extended: slow, or needs redis-server; run by .ci/service")


def pytest_collection_modifyitems(config, items):
    def is_wanted(item):
        return bool(item.get_closest_marker("extended")) == config.getoption("--extended")

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One `cellfree serve` with its defaults, shared by all tests."""
    with Serve(tmp_path_factory.mktemp("serve")) as serve:
        yield serve.wait_ready()


@pytest.fixture(scope="session")
def client(server):
    return server.client
