"""One private RabbitMQ node for all tests, and queues of its own for each."""

import os
import uuid

import pytest
from fleet import Fleet, broker_script


@pytest.fixture(scope="session")
def broker():
    folder = broker_script("create", "--owner", str(os.getpid()))
    try:
        yield folder, broker_script("start", folder)
    finally:
        broker_script("remove", folder)


@pytest.fixture
def fleet(broker, tmp_path):
    fleet = Fleet(*broker, f"test-{uuid.uuid4().hex}", tmp_path)
    yield fleet
    for worker in fleet.workers:
        worker.process.kill()
        worker.process.wait()
        print(worker.log.read_text())
