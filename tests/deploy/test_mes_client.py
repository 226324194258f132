import json
import sqlite3
from contextlib import closing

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
        return {key: json.loads(text) for key, text in database.execute("SELECT * FROM results")}


def test_the_example_is_planned_and_stored(fleet):
    fleet.start_worker()
    example = json.loads((ROOT / "examples/paper-20.json").read_text())
    send(fleet, "semana.14 #ação", example | {"options": {"effort_limit": 200}})

    assert "'semana.14 #ação' STATUS_PLANNED" in client(fleet, "receive", "--count", "1")
    made = {
        it["order_id"]: it["made_kg"] for it in stored(fleet)["semana.14 #ação"]["plan"]["orders"]
    }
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


def test_the_first_result_of_an_id_is_kept_in_either_format(fleet):
    fleet.start_worker()
    as_json = json.dumps({"request_id": "twice", "problem": PROBLEM})
    fleet.send(as_json, content_type="application/json")
    send(fleet, "twice", {})
    send(fleet, "last", {"problem": PROBLEM})

    assert "'twice' has a result already" in client(fleet, "receive", "--count", "2")
    statuses = {key: result["status"] for key, result in stored(fleet).items()}
    assert statuses == {"twice": "STATUS_PLANNED", "last": "STATUS_PLANNED"}


def test_a_result_that_cannot_be_stored_stays_in_the_queue(fleet):
    fleet.start_worker()
    with closing(sqlite3.connect(fleet.folder / "other.db")) as database:
        database.execute("CREATE TABLE results (only_column)")
    send(fleet, "precious", {"problem": PROBLEM})

    assert fleet.python(CLIENT, "receive", "--database", "other.db").returncode == 1
    assert "'precious' STATUS_PLANNED" in client(fleet, "receive", "--count", "1")


def test_sending_fails_where_no_worker_has_declared_the_queues(fleet):
    run = fleet.python(CLIENT, "send", ROOT / "examples/paper-20.json")

    assert run.returncode == 1
    assert f"no exchange '{fleet.prefix}.requests'" in run.stderr.decode()
