import pytest

from simbench.records.store import Store


@pytest.fixture
def store():
    with Store() as opened:
        yield opened
