"""The documented commands, as they are written, against a real API server and scheduler."""

import os
import re
import shlex
import shutil
import subprocess
import textwrap
from pathlib import Path

import pytest
from control_plane import LOG_LINE, PATIENCE_SECONDS, ControlPlane, Nodes, wait_for

ROOT = Path(__file__).resolve().parents[2]
DEPLOYMENT = (ROOT / "docs/deployment.md").read_text()
RUNBOOK = (ROOT / "docs/runbook.md").read_text()
NODES = 3


def kubectl_commands(page):
    """Those on lines of their own, and those quoted in the text."""
    pattern = r"^ *(kubectl .*?)(?: +#.*)?$|`(kubectl [^`]*)`"
    found = re.findall(pattern, page.replace("\\\n", ""), re.MULTILINE)
    return [line or quoted for line, quoted in found]


def section(page, heading):
    return page.split(f"# {heading}\n")[1].split("\n#")[0]


class Site:
    """An operator's shell, whose default namespace is not the workers'."""

    def __init__(self, plane, nodes):
        self.plane, self.nodes = plane, nodes
        self.overlay = shutil.copytree(ROOT / "deploy", plane.folder / "deploy") / "site"
        self.overlay.mkdir()
        self.write_overlay()
        (plane.folder / "amqp-url").write_text("amqp://coilplan:secret@broker.invalid:5672/%2f")

    def write_overlay(self, more=""):
        [example] = re.findall(r"```yaml\n(.*?)```", DEPLOYMENT, re.DOTALL)
        (self.overlay / "kustomization.yaml").write_text(textwrap.dedent(example) + more)

    def attempt(self, command):
        folder = self.plane.folder
        settings = {"PATH": os.environ["PATH"], "HOME": folder, "KUBECONFIG": self.plane.kubeconfig}
        return subprocess.run(
            ["sh", "-c", command],
            env=settings,
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
        )

    def run(self, command):
        """A pod that breaks the `restricted` level only draws a warning here, so that fails too."""
        run = self.attempt(command)
        assert run.returncode == 0, f"{command}: {run.stderr}"
        assert "PodSecurity" not in run.stderr
        return run.stdout

    def workers(self, count):
        """Waits until exactly so many pods run the current template, and returns their names."""
        self.run("kubectl -n planning rollout status deploy/coilplan")

        def settled():
            pods = self.plane.get("/api/v1/namespaces/planning/pods")["items"]
            phases = [it["status"]["phase"] for it in pods]
            leaving = any("deletionTimestamp" in it["metadata"] for it in pods)
            names = {it["metadata"]["name"] for it in pods}
            return phases == ["Running"] * count and not leaving and [names]

        return wait_for(settled)[0]

    def scale(self, count):
        self.run(f"kubectl -n planning scale deploy/coilplan --replicas {count}")
        return self.workers(count)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with ControlPlane(tmp_path_factory.mktemp("cluster")) as plane, Nodes(plane) as nodes:
        plane.start()
        nodes.start(NODES)
        site = Site(plane, nodes)
        for command in kubectl_commands(section(DEPLOYMENT, "Kubernetes")):
            site.run(command)
        site.workers(2)
        yield site


def test_the_namespace_enforces_the_restricted_level(site):
    site.scale(2)
    refusal = site.attempt("kubectl -n planning run lax --image coilplan --dry-run=server")
    assert 'violates PodSecurity "restricted' in refusal.stderr


def test_an_upgrade_keeps_the_scale_and_rolls_over_full_nodes(site):
    before = site.scale(NODES)
    site.write_overlay("      - COILPLAN_LOG_LEVEL=debug\n")
    site.run("kubectl apply -k deploy/site")
    assert site.workers(NODES).isdisjoint(before)


def test_the_documented_step_keeps_the_scale_of_a_deployment_that_stated_its_replicas(site):
    site.write_overlay("replicas: [{name: coilplan, count: 2}]\n")
    site.run("kubectl apply -k deploy/site")
    site.scale(NODES)
    site.write_overlay()
    for command in kubectl_commands(section(DEPLOYMENT, "Upgrading from 0.1.0")):
        site.run(command)
    site.run("kubectl apply -k deploy/site")
    site.workers(NODES)


def test_the_budget_lets_one_worker_be_evicted_at_a_time(site):
    site.scale(NODES)
    site.run("kubectl drain node-0")
    try:
        # The evicted worker's successor has no room, so the next drain has to wait.
        budget = "/apis/policy/v1/namespaces/planning/poddisruptionbudgets/coilplan"
        wait_for(lambda: site.plane.get(budget)["status"]["currentHealthy"] == NODES - 1)
        assert "disruption budget" in site.attempt("kubectl drain node-1 --timeout 8s").stderr
    finally:
        site.run("kubectl uncordon node-0 node-1")
    site.workers(NODES)


# KEDA's resources are not installed here.
@pytest.mark.parametrize("command", [it for it in kubectl_commands(RUNBOOK) if "keda" not in it])
def test_a_command_of_the_runbook_reaches_the_workers(site, command):
    before = site.scale(2)
    words = shlex.split(command := command.replace("POD", min(before)))
    if "exec" in words:
        site.nodes.commands.clear()
        site.attempt(command)
        assert site.nodes.commands[:1] == [words[words.index("--") + 1 :]]
    elif "logs" in words:
        assert site.run(command).count(LOG_LINE) == 2
    elif "scale" in words:
        site.run(command)
        site.workers(int(words[-1]))
    else:
        assert site.run(command)
        if "restart" in words or "delete" in words:
            assert min(before) not in site.workers(2)
