import threading

import pytest

from lfm_neo4j.database import batching
from lfm_neo4j.publishing import publisher
from lfm_neo4j.storage.lease import Lease
from tests.publishing import story
from tests.stores import result


@pytest.fixture(scope="session")
def endings():
    return []


@pytest.fixture
def new(driver, monkeypatch, endings):
    """The result that the story ends with when nothing goes wrong. The first test to ask finds it."""
    if not endings:
        story.begin(driver)
        story.run(driver)
        endings.append(result(driver))
    monkeypatch.setattr(publisher, "SWAP_ROOM", story.ROOM)
    return endings[0]


@pytest.fixture
def two_writers(monkeypatch):
    """Batches so small that two writers share even these graphs. Gives the threads that wrote, by name."""
    real, threads = Lease.write, set()

    def write(*arguments, **options):
        threads.add(threading.current_thread().name)
        return real(*arguments, **options)

    monkeypatch.setattr(batching, "BATCH_SIZE", 11)
    monkeypatch.setattr(Lease, "write", write)
    return threads
