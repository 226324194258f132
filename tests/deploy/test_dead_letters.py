"""The steps of docs/runbook.md."""

import json
import re

from fleet import PROBLEM

TOOL = "deploy/dead_letters.py"
DELIVERIES = 11


def tool(fleet, *arguments):
    run = fleet.python(TOOL, *arguments)
    assert run.returncode == 0, run.stderr.decode()
    return run.stdout


def names(fleet, count):
    fleet.wait_for_length("dead", count)
    listed = re.findall(r"^\w+", tool(fleet, "list").decode(), re.MULTILINE)
    fleet.wait_for_length("dead", count)
    return listed


def use_up_deliveries(fleet):
    """Does to the one queued request what workers that keep dying would."""
    for _ in range(DELIVERIES):
        fleet.take("requests", acknowledge=False)
    fleet.wait_for_length("dead", 1)


def test_a_request_that_used_up_its_deliveries_is_answered_after_a_replay(fleet):
    fleet.start_worker().stop()
    request = json.dumps({"request_id": "week-14", "problem": PROBLEM})
    fleet.send(request, content_type="application/json", correlation_id="try-1")
    use_up_deliveries(fleet)
    listing = tool(fleet, "list").decode()
    assert "delivery_limit" in listing
    assert "week-14" in listing

    # A replay that comes too soon loses nothing, and has all its deliveries again.
    tool(fleet, "replay", *names(fleet, 1))
    use_up_deliveries(fleet)

    fleet.start_worker()
    tool(fleet, "replay")
    properties, body = fleet.take("results")
    assert properties.correlation_id == "try-1"
    assert json.loads(body)["status"] == "STATUS_PLANNED"
    assert names(fleet, 0) == []


def test_unreadable_requests_are_shown_whole_and_discarded_by_name(fleet):
    fleet.start_worker()
    bodies = {b"\xff\x1b[2J first", b"\xff second"}
    for body in bodies:
        fleet.send(body)
    first, second = names(fleet, 2)
    listing = tool(fleet, "list")
    assert b"not a SolveRequest" in listing
    assert b"\x1b" not in listing

    shown = set()
    for name in (first, second):
        fleet.wait_for_length("dead", 2)
        shown.add(tool(fleet, "show", name))
    assert shown == bodies

    fleet.wait_for_length("dead", 2)
    tool(fleet, "discard", first)
    assert names(fleet, 1) == [second]
    assert fleet.python(TOOL, "discard", first).returncode == 1


def test_a_letter_that_comes_straight_back_is_replayed_once(fleet):
    fleet.start_worker()
    fleet.send(b"\xff")
    [name] = names(fleet, 1)

    assert tool(fleet, "replay").decode() == f"{name} replayed\n"
    assert names(fleet, 1) == [name]


def test_a_replay_that_no_queue_takes_leaves_the_letter(fleet):
    worker = fleet.start_worker()
    fleet.send(b"\xff")
    before = names(fleet, 1)
    worker.stop()
    with fleet.channel() as channel:
        channel.queue_delete(f"{fleet.prefix}.requests")

    assert fleet.python(TOOL, "replay").returncode == 1
    assert names(fleet, 1) == before


def test_no_command_uses_up_a_letters_deliveries_under_a_policy(fleet):
    fleet.start_worker().stop()
    fleet.set_general_policy({"delivery-limit": 1})
    for body in (b"first", b"second"):
        fleet.send(body)
        fleet.take("requests", acknowledge=False)
        fleet.take("requests", acknowledge=False)
    first, second = names(fleet, 2)
    with fleet.channel() as channel:
        channel.exchange_delete(f"{fleet.prefix}.requests")

    for _ in range(3):
        assert tool(fleet, "list").count(b"delivery_limit") == 2
        assert tool(fleet, "show", second) == b"second"
        assert fleet.python(TOOL, "replay", first).returncode == 1
    assert sorted(names(fleet, 2)) == sorted([first, second])


def test_a_refused_result_is_replayed_to_the_mes(fleet):
    fleet.start_worker()
    full = f"{fleet.prefix}.full"
    with fleet.channel() as channel:
        arguments = {"x-max-length": 0, "x-overflow": "reject-publish"}
        channel.queue_declare(full, durable=True, arguments=arguments)
        channel.queue_bind(full, f"{fleet.prefix}.results", "result.#")
    request = json.dumps({"request_id": "week-14", "problem": PROBLEM})
    fleet.send(request, content_type="application/json", correlation_id="try-1")
    [name] = names(fleet, 1)
    with fleet.channel() as channel:
        channel.queue_delete(full)
        channel.queue_purge(f"{fleet.prefix}.results")

    tool(fleet, "replay", name)
    properties, body = fleet.take("results")
    assert (properties.correlation_id, properties.type) == ("try-1", "coilplan.v1.SolveResult")
    assert json.loads(body)["status"] == "STATUS_PLANNED"
