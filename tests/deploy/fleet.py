"""Real workers, and the programs that talk to them. COILPLAN names the built binary."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pika

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ["COILPLAN"]).resolve()
PATIENCE_SECONDS = 180

# Four strips fill the coil, so the best plan is one coil with no scrap.
PROBLEM = {
    "coils": [{"id": "C", "width_mm": 1000, "weight_kg": 8000, "quantity": 3}],
    "orders": [{"id": "O", "width_mm": 250, "weight_kg": 8000}],
}


def broker_script(*arguments):
    command = [ROOT / "scripts/broker", *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def wait_for(probe):
    """Returns the first answer that is true."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (answer := probe()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return answer


class Worker:
    def __init__(self, environment, log):
        self.log = log
        with log.open("w") as output:
            self.process = subprocess.Popen([BINARY, "worker"], env=environment, stderr=output)

    def address(self, service):
        def logged():
            assert self.process.poll() is None, "the worker has ended"
            whole_lines = self.log.read_text().split("\n")[:-1]
            events = (json.loads(line) for line in whole_lines if '"listening"' in line)
            return next((it["address"] for it in events if it["service"] == service), None)

        return wait_for(logged)

    def stop(self):
        self.process.terminate()
        assert self.process.wait(PATIENCE_SECONDS) == 0


class Fleet:
    def __init__(self, node, url, prefix, folder):
        self.node, self.url, self.prefix, self.folder = node, url, prefix, folder
        self.environment = os.environ | {"COILPLAN_AMQP_URL": url, "COILPLAN_PREFIX": prefix}
        self.workers = []

    def start_worker(self, settings=None):
        """Returns once the worker is ready. Given settings replace the broker's URL too."""
        settings = settings or {"COILPLAN_AMQP_URL": self.url, "COILPLAN_ADMIN_ADDR": "127.0.0.1:0"}
        environment = os.environ | {"COILPLAN_PREFIX": self.prefix} | settings
        worker = Worker(environment, self.folder / f"worker-{len(self.workers)}.log")
        self.workers.append(worker)
        health = [BINARY, "health", "--admin-addr", worker.address("admin")]
        wait_for(lambda: subprocess.run(health, env=environment).returncode == 0)
        return worker

    def python(self, script, *arguments):
        command = [sys.executable, ROOT / script, *arguments]
        return subprocess.run(
            command,
            env=self.environment,
            cwd=self.folder,
            capture_output=True,
            timeout=PATIENCE_SECONDS,
        )

    def rabbitmqctl(self, *arguments):
        return broker_script("ctl", self.node, *arguments)

    def set_general_policy(self, definition):
        """A policy of the site's, which happens to match this fleet's queues."""
        pattern, text = f"^{self.prefix}", json.dumps(definition)
        self.rabbitmqctl("set_policy", self.prefix, pattern, text, "--apply-to", "queues")

    @contextmanager
    def channel(self):
        with pika.BlockingConnection(pika.URLParameters(self.url)) as connection:
            channel = connection.channel()
            channel.confirm_delivery()
            yield channel

    def send(self, body, **properties):
        with self.channel() as channel:
            properties = pika.BasicProperties(**properties)
            channel.basic_publish(f"{self.prefix}.requests", "solve", body, properties, True)

    def take(self, queue, *, acknowledge=True):
        """Waits for a message, and returns its properties and body."""
        with self.channel() as channel:

            def get():
                delivery, *message = channel.basic_get(f"{self.prefix}.{queue}")
                if delivery and acknowledge:
                    channel.basic_ack(delivery.delivery_tag)
                return delivery and message

            return wait_for(get)

    def wait_for_length(self, queue, length):
        with self.channel() as channel:
            name = f"{self.prefix}.{queue}"
            wait_for(lambda: channel.queue_declare(name, True).method.message_count == length)
