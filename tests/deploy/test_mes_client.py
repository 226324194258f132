import json
import sqlite3
from contextlib import closing

import pika
from fleet import PROBLEM, ROOT

CLIENT = "examples/mes-client/mes_client.py"


def client(fleet, *arguments):
    run = fleet.python(CLIENT, *arguments)
    assert run.returncode == 0, run.stderr.decode()
    return run.stdout.decode()


def send(fleet, request_id, request):
    (fleet.folder / "request.json").write_text(json.dumps(request))
    client(fleet, "send", "request.json", "--id", request_id)


def stored(fleet):
    with closing(sqlite3.connect(fleet.folder / "results.db")) as database:
        return [json.loads(text) for (text,) in database.execute("SELECT json FROM answers")]


def test_the_example_is_planned_and_stored(fleet):
    fleet.start_worker()
    example = json.loads((ROOT / "examples/paper-20.json").read_text())
    send(fleet, "semana.14 #ação", example | {"options": {"effort_limit": 200}})

    assert "'semana.14 #ação' STATUS_PLANNED" in client(fleet, "receive", "--count", "1")
    [result] = stored(fleet)
    made = {it["order_id"]: it["made_kg"] for it in result["plan"]["orders"]}
    for order in example["problem"]["orders"]:
        assert made[order["id"]] >= order.get("min_weight_kg", order["weight_kg"]) - 0.01
    fleet.wait_for_length("results", 0)


def test_a_rejection_names_the_field(fleet):
    fleet.start_worker()
    orders = [{"id": "O", "width_mm": -1, "weight_kg": 1}]
    send(fleet, "bad", {"problem": PROBLEM | {"orders": orders}})

    shown = client(fleet, "receive", "--count", "1")
    assert "STATUS_REJECTED" in shown
    assert "problem.orders[0].width_mm" in shown


def test_a_queued_job_is_cancelled(fleet):
    fleet.start_worker().stop()
    send(fleet, "unwanted", {"problem": PROBLEM})
    client(fleet, "cancel", "unwanted")
    fleet.start_worker()

    assert "'unwanted' STATUS_CANCELLED" in client(fleet, "receive", "--count", "1")


def test_a_second_try_is_stored_beside_the_first(fleet):
    fleet.start_worker()
    send(fleet, "twice", {})
    send(fleet, "twice", {"problem": PROBLEM})

    client(fleet, "receive", "--count", "2")
    assert sorted(it["status"] for it in stored(fleet)) == ["STATUS_PLANNED", "STATUS_REJECTED"]


def test_of_several_results_for_one_sending_the_best_plan_is_kept(fleet):
    fleet.start_worker().stop()

    def plan(cost, short_kg=0):
        return {"plan": {"cost": {"total": cost}, "totals": {"firm_shortage_kg": short_kg}}}

    failure = {"status": "STATUS_FAILED"}
    copies = [failure, plan(1, short_kg=5), plan(9), failure, plan(9), plan(10), plan(8)]
    with fleet.channel() as channel:
        for copy in copies:
            properties = pika.BasicProperties("application/json", correlation_id="try-1")
            body = json.dumps({"request_id": "a"} | copy)
            channel.basic_publish(f"{fleet.prefix}.results", "result.a", body, properties, True)

    assert client(fleet, "receive", "--count", "4").count("as good a result already") == 3
    assert [it["plan"]["cost"]["total"] for it in stored(fleet)] == [8]


def test_a_result_that_cannot_be_stored_stays_in_the_queue(fleet):
    fleet.start_worker()
    with closing(sqlite3.connect(fleet.folder / "other.db")) as database:
        database.execute("CREATE TABLE answers (only_column)")
    send(fleet, "precious", {"problem": PROBLEM})

    assert fleet.python(CLIENT, "receive", "--database", "other.db").returncode == 1
    assert "'precious' STATUS_PLANNED" in client(fleet, "receive", "--count", "1")


def test_sending_fails_where_no_worker_has_declared_the_queues(fleet):
    run = fleet.python(CLIENT, "send", ROOT / "examples/paper-20.json")

    assert run.returncode == 1
    assert f"no exchange '{fleet.prefix}.requests'" in run.stderr.decode()
