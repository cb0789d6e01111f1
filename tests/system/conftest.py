import pytest

from harness import Processes


@pytest.fixture
def processes(tmp_path):
    started = Processes(tmp_path)
    yield started
    started.close()


@pytest.fixture(params=["grpc", "grpcweb", "connect"])
def protocol(request):
    return request.param
