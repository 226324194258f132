"""One private RabbitMQ node for all tests, and queues of its own for each."""

import os
import subprocess
import uuid

import pytest
from fleet import ROOT, Fleet


def broker_script(*arguments):
    command = [ROOT / "scripts/broker", *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


@pytest.fixture(scope="session")
def broker_url():
    folder = broker_script("create", "--owner", str(os.getpid()))
    try:
        yield broker_script("start", folder)
    finally:
        broker_script("remove", folder)


@pytest.fixture
def fleet(broker_url, tmp_path):
    fleet = Fleet(broker_url, f"test-{uuid.uuid4().hex}", tmp_path)
    yield fleet
    for worker in fleet.workers:
        worker.process.kill()
        worker.process.wait()
        print(worker.log.read_text())
