"""The MES's side of coilplan: send requests, receive results without losing one, and cancel.

The broker's URL is COILPLAN_AMQP_URL. README.md says how to generate the package `coilplan`.
"""

import argparse
import os
import re
import sqlite3
import sys
import time
import uuid
import warnings
from contextlib import closing
from pathlib import Path
from typing import TypeVar

import pika
from google.protobuf import json_format
from google.protobuf.message import Message
from pika.adapters.blocking_connection import BlockingChannel
from pika.exceptions import AMQPError
from pika.spec import Basic, BasicProperties

from coilplan.v1.admin_pb2 import CancelJobRequest
from coilplan.v1.job_pb2 import Phase, Progress, SolveRequest, SolveResult, Status

URL = os.environ.get("COILPLAN_AMQP_URL", "amqp://127.0.0.1:5672/%2f")
NODES = [pika.URLParameters(url) for url in re.split(r"[,\s]+(?=amqps?://)", URL)]
PREFIX = os.environ.get("COILPLAN_PREFIX", "coilplan")
REQUESTS, RESULTS, CONTROL = (f"{PREFIX}.{name}" for name in ("requests", "results", "control"))

M = TypeVar("M", bound=Message)


def publish(channel: BlockingChannel, exchange: str, key: str, message: Message) -> None:
    """Returns once the broker has stored the message, and raises if no queue took it."""
    properties = BasicProperties(
        # New for each sending, which tells a second try from a second copy of one result.
        correlation_id=str(uuid.uuid4()),
        content_type="application/x-protobuf",
        type=message.DESCRIPTOR.full_name,
        delivery_mode=pika.DeliveryMode.Persistent,
        timestamp=int(time.time()),
    )
    channel.basic_publish(exchange, key, message.SerializeToString(), properties, mandatory=True)


def decode(message: M, properties: BasicProperties, body: bytes) -> M:
    """Replies come in their request's format, and other senders may use JSON."""
    if properties.content_type == "application/json":
        # A newer worker may send fields that this client does not know.
        return json_format.Parse(body, message, ignore_unknown_fields=True)
    message.ParseFromString(body)
    return message


def send(channel: BlockingChannel, file: Path, request_id: str | None) -> None:
    request = json_format.Parse(file.read_bytes(), SolveRequest())
    request.request_id = request_id or request.request_id or str(uuid.uuid4())
    publish(channel, REQUESTS, "solve", request)
    print(f"{request.request_id!r} sent")


def cancel(channel: BlockingChannel, request_id: str) -> None:
    publish(channel, CONTROL, "", CancelJobRequest(request_id=request_id))
    print(f"{request_id!r} cancellation sent")


def receive(channel: BlockingChannel, database: sqlite3.Connection, count: int | None) -> None:
    """Stores each result before acknowledging it, so that a crash here loses nothing."""
    database.execute(
        "CREATE TABLE IF NOT EXISTS answers (request_id TEXT, correlation_id TEXT, json TEXT,"
        " PRIMARY KEY (request_id, correlation_id))"
    )
    follow_progress(channel)
    channel.basic_qos(prefetch_count=1)
    stored = 0

    def on_result(
        _: BlockingChannel, delivery: Basic.Deliver, properties: BasicProperties, body: bytes
    ) -> None:
        nonlocal stored
        result = decode(SolveResult(), properties, body)
        is_new = store(database, result, str(properties.correlation_id or ""))
        print(describe(result) if is_new else f"{result.request_id!r} has as good a result already")
        assert delivery.delivery_tag is not None
        channel.basic_ack(delivery.delivery_tag)
        stored += is_new
        if stored == count:
            channel.stop_consuming()

    channel.basic_consume(RESULTS, on_result)
    channel.start_consuming()


def store(database: sqlite3.Connection, result: SolveResult, correlation_id: str) -> bool:
    """One sending may be answered twice. Keeps the better, and returns whether this one was."""
    key = (result.request_id, correlation_id)
    query = "SELECT json FROM answers WHERE request_id = ? AND correlation_id = ?"
    text = json_format.MessageToJson(result, preserving_proto_field_name=True)
    with database:
        for (kept,) in database.execute(query, key).fetchall():
            if rank(json_format.Parse(kept, SolveResult())) <= rank(result):
                return False
        database.execute("INSERT OR REPLACE INTO answers VALUES (?, ?, ?)", (*key, text))
    return True


def rank(result: SolveResult) -> tuple[bool, float, float]:
    """Lower is better: a plan before none, then less firm shortage, then less cost."""
    plan = result.plan
    return not result.HasField("plan"), round(plan.totals.firm_shortage_kg, 3), plan.cost.total


def follow_progress(channel: BlockingChannel) -> None:
    """Progress is only worth having now, so its queue goes with the connection."""

    def on_progress(
        _: BlockingChannel, __: Basic.Deliver, properties: BasicProperties, body: bytes
    ) -> None:
        progress = decode(Progress(), properties, body)
        phase = Phase.Name(progress.phase) if progress.phase in Phase.values() else progress.phase
        cost = f"{progress.best_cost:.2f}" if progress.HasField("best_cost") else "none yet"
        print(f"{progress.request_id!r} {phase}, best cost {cost}", file=sys.stderr)

    queue = f"{PREFIX}.mes-progress.{uuid.uuid4()}"
    channel.queue_declare(queue, exclusive=True)
    channel.queue_bind(queue, RESULTS, "progress.#")
    channel.basic_consume(queue, on_progress, auto_ack=True)


def describe(result: SolveResult) -> str:
    lines = [f"{result.request_id!r} {Status.Name(result.status)}"]
    if result.HasField("plan"):
        plan = result.plan
        lines[0] += f": {plan.totals.coils:g} coils, cost {plan.cost.total:.2f}"
        short = (order for order in plan.orders if order.shortage_kg > 0)
        lines += (f"{order.order_id!r} is short: {order.shortage_explanation!r}" for order in short)
    if result.HasField("error"):
        lines[0] += f": {result.error.message!r}"
    lines += (f"{it.path!r}: {it.message!r}" for it in [*result.error.faults, *result.warnings])
    return "\n  ".join(lines)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    sending = commands.add_parser("send", help="send a request")
    sending.add_argument("file", type=Path, help="a SolveRequest as protobuf JSON")
    sending.add_argument("--id", help="replaces the file's request_id")
    receiving = commands.add_parser("receive", help="show progress, and store results")
    receiving.add_argument("--database", default="results.db", help="default: %(default)s")
    receiving.add_argument("--count", type=int, help="stop after this many new results")
    commands.add_parser("cancel", help="cancel a running or queued job").add_argument("id")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    with pika.BlockingConnection(NODES) as connection:
        channel = connection.channel()
        channel.confirm_delivery()
        if arguments.command == "send":
            send(channel, arguments.file, arguments.id)
        elif arguments.command == "cancel":
            cancel(channel, arguments.id)
        else:
            with closing(sqlite3.connect(arguments.database)) as database:
                receive(channel, database, arguments.count)


if __name__ == "__main__":
    # Its successor cannot wait for a confirm, so we stay with pika 1.
    warnings.filterwarnings("ignore", "BlockingConnection is deprecated")
    try:
        main()
    except AMQPError as error:
        sys.exit(f"error: RabbitMQ: {error!r}")
    except (OSError, ValueError, sqlite3.Error, json_format.ParseError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
