"""The shipped policies shield the queues from a site's general ones."""

import json

import pytest
from fleet import PROBLEM, ROOT, wait_for

REQUESTS = 5


def policies_in_force(fleet):
    rows = json.loads(fleet.rabbitmqctl("list_queues", "name", "policy", "--formatter", "json"))
    return {row["policy"] for row in rows if row["name"].startswith(fleet.prefix)}


@pytest.mark.parametrize("shielded", [True, False])
def test_a_general_max_length_drops_results_unless_the_policies_are_imported(fleet, shielded):
    worker = fleet.start_worker()
    fleet.set_general_policy({"max-length": 1})
    if shielded:
        shipped = (ROOT / "deploy/rabbitmq-policies.json").read_text()
        ours = fleet.folder / "policies.json"
        ours.write_text(shipped.replace("coilplan", fleet.prefix))
        fleet.rabbitmqctl("import_definitions", ours)
        names = {policy["name"] for policy in json.loads(ours.read_text())["policies"]}
        wait_for(lambda: policies_in_force(fleet) == names)

    for number in range(REQUESTS):
        request = json.dumps({"request_id": str(number), "problem": PROBLEM})
        fleet.send(request, content_type="application/json")
        wait_for(lambda ended=number + 1: worker.log.read_text().count('"job ended"') == ended)

    fleet.wait_for_length("results", REQUESTS if shielded else 1)
