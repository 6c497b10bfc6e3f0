import pytest

from tests.processes import Serve

# They mostly wait for processes, so they start first and the others run beside them.
SLOWEST = ("test_serve.py", "test_faults.py", "test_misbehaving_solver.py")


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
    items[:] = sorted(filter(is_wanted, items), key=lambda item: item.path.name not in SLOWEST)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One `cellfree serve` with its defaults, shared by all tests."""
    with Serve(tmp_path_factory.mktemp("serve")) as serve:
        yield serve.wait_ready()


@pytest.fixture(scope="session")
def client(server):
    return server.client
