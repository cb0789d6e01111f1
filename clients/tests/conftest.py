"""One server for all the tests that need no flags."""

import os

import pytest

import kozo
import saf_files
from harness import serving

for name in ("SERVER", "TOKEN", "CA", "CERT", "KEY"):
    os.environ.pop(f"KOZO_{name}", None)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as address:
        yield address


@pytest.fixture
def client(server):
    return kozo.Client(server, protocol="connect")


@pytest.fixture(params=["connect", "grpc"])
def protocol(request):
    return request.param


@pytest.fixture
def either(server, protocol):
    """A client for each protocol in turn."""
    with kozo.Client(server, protocol=protocol) as client:
        yield client


@pytest.fixture
def read_saf(tmp_path):
    """Converts a workbook of these sheets, which is saved as in.xlsx."""

    def converted(sheets, settings=None, **options):
        return kozo.convert(saf_files.save(tmp_path / "in.xlsx", sheets, settings), kozo.Options(**options))

    return converted
