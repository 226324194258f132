"""Lists, shows, replays and discards the requests and results in coilplan's dead queue.

The broker's URL is COILPLAN_AMQP_URL. A letter leaves the queue only when it is discarded, or when
the broker has confirmed a copy of it.
"""

import argparse
import hashlib
import os
import re
import sys
import warnings
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any

import pika
from pika.adapters.blocking_connection import BlockingChannel
from pika.exceptions import AMQPError
from pika.spec import BasicProperties

URL = os.environ.get("COILPLAN_AMQP_URL", "amqp://127.0.0.1:5672/%2f")
NODES = [pika.URLParameters(url) for url in re.split(r"[,\s]+(?=amqps?://)", URL)]
PREFIX = os.environ.get("COILPLAN_PREFIX", "coilplan")
DEAD, REQUESTS, RESULTS = (f"{PREFIX}.{name}" for name in ("dead", "requests", "results"))

REASON_HEADER = "x-coilplan-reason"
# Only a result has it.
KEY_HEADER = "x-coilplan-routing-key"
# With it, a replayed job would have only the time that its last try left.
CHECKPOINT_HEADER = "x-coilplan-checkpoint"
# A copy with these would bring its past along, or be routed to further queues.
HISTORY_HEADERS = ("x-death", "x-delivery-count", "x-acquired-count", "CC", "BCC")
HISTORY_PREFIXES = ("x-first-death-", "x-last-death-")
# In both formats a request usually starts with its id.
PREVIEW_BYTES = 60


@dataclass(frozen=True)
class Letter:
    tag: int
    properties: BasicProperties
    body: bytes

    @property
    def name(self) -> str:
        """The same in every listing, which a place in the queue is not."""
        identity = repr(self.properties.correlation_id).encode() + self.body
        return hashlib.sha256(identity).hexdigest()[:12]

    @property
    def headers(self) -> dict[str, Any]:
        return self.properties.headers or {}

    @property
    def reason(self) -> Any:
        return self.headers.get(REASON_HEADER) or self.headers.get("x-first-death-reason")

    def describe(self) -> str:
        return (
            f"{self.name}  {len(self.body)} bytes, content_type {self.properties.content_type!r},"
            f" correlation_id {self.properties.correlation_id!r}\n"
            f"  reason: {self.reason!r}\n"
            f"  starts: {self.body[:PREVIEW_BYTES]!r}"
        )

    def fresh_properties(self) -> BasicProperties:
        properties = copy(self.properties)
        properties.headers = {
            name: value
            for name, value in self.headers.items()
            if name not in HISTORY_HEADERS and not str(name).startswith(HISTORY_PREFIXES)
        }
        properties.delivery_mode = pika.DeliveryMode.Persistent.value
        # The broker accepts a user_id only from that user.
        properties.user_id = None
        properties.expiration = None
        return properties


def letters(channel: BlockingChannel) -> Iterator[Letter]:
    # Counted first, because kept letters go to the back, and a replayed one may come straight back.
    for _ in range(channel.queue_declare(DEAD, passive=True).method.message_count or 0):
        delivery, properties, body = channel.basic_get(DEAD)
        if delivery is None or delivery.delivery_tag is None or properties is None:
            return
        yield Letter(delivery.delivery_tag, properties, body or b"")


def keep(channel: BlockingChannel, letter: Letter) -> None:
    """Swaps the letter for a copy. Returning it would count as a delivery, and a policy's
    delivery-limit would delete it after a few listings."""
    properties = letter.fresh_properties()
    properties.headers = (properties.headers or {}) | {REASON_HEADER: letter.reason}
    channel.basic_publish(DEAD, "", letter.body, properties, mandatory=True)
    channel.basic_ack(letter.tag)


def replay(channel: BlockingChannel, letter: Letter) -> None:
    properties = letter.fresh_properties()
    headers = properties.headers or {}
    headers.pop(REASON_HEADER, None)
    headers.pop(CHECKPOINT_HEADER, None)
    result_key = headers.pop(KEY_HEADER, None)
    exchange, key = (RESULTS, str(result_key)) if result_key else (REQUESTS, "solve")
    # A channel of its own, since a missing exchange closes it.
    with channel.connection.channel() as sending:
        sending.confirm_delivery()
        try:
            sending.basic_publish(exchange, key, letter.body, properties, mandatory=True)
        except AMQPError:
            keep(channel, letter)
            raise
    channel.basic_ack(letter.tag)


def run(channel: BlockingChannel, command: str, names: list[str]) -> set[str]:
    """Acts on the named letters, or with no names on all. Returns the names that it found.

    Each letter is settled before anything is printed, since printing can block or fail.
    """
    found: set[str] = set()
    for letter in letters(channel):
        if names and letter.name not in names:
            keep(channel, letter)
            continue
        if command == "replay":
            replay(channel, letter)
            print(f"{letter.name} replayed")
        elif command == "discard":
            channel.basic_ack(letter.tag)
            print(f"{letter.name} discarded")
        else:
            keep(channel, letter)
            if command == "list":
                print(letter.describe())
            elif letter.name not in found:
                sys.stdout.buffer.write(letter.body)
        found.add(letter.name)
    return found


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("list", help="name each letter, with its reason").set_defaults(names=[])
    showing = commands.add_parser("show", help="write a letter's body to standard output")
    showing.add_argument("names", nargs=1, metavar="NAME")
    replaying = commands.add_parser("replay", help="send letters on, to the workers or to the MES")
    replaying.add_argument("names", nargs="*", metavar="NAME", help="default: all")
    discarding = commands.add_parser("discard", help="delete letters for good")
    discarding.add_argument("names", nargs="+", metavar="NAME")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    with pika.BlockingConnection(NODES) as connection:
        channel = connection.channel()
        channel.confirm_delivery()
        found = run(channel, arguments.command, arguments.names)
    if unknown := set(arguments.names) - found:
        sys.exit(f"error: {DEAD} has no letter named {', '.join(sorted(unknown))}")


if __name__ == "__main__":
    # Its successor cannot wait for a confirm, so we stay with pika 1.
    warnings.filterwarnings("ignore", "BlockingConnection is deprecated")
    try:
        main()
    except (AMQPError, OSError) as error:
        sys.exit(f"error: RabbitMQ: {error!r}")
