"""The manifests are valid, and agree with each other and with the worker."""

import re
import shutil
import subprocess
import textwrap
import tomllib
import urllib.request
from functools import cache

import grpc
import kubernetes_validate
import pytest
import yaml
from cloudcoil.models.keda import v1alpha1 as keda
from fleet import BINARY, PATIENCE_SECONDS, ROOT, wait_for

KUBERNETES_VERSIONS = ["1.27", "1.37"]
# A worker exits at most this long after its grace period.
EXIT_SECONDS = 5
COMPOSE_WORKER = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]["worker"]


@cache
def render(folder):
    """The resources of a kustomization, by kind."""
    text = subprocess.check_output(["kubectl", "kustomize", ROOT / "deploy" / folder])
    resources = list(yaml.safe_load_all(text))
    by_kind = {resource["kind"]: resource for resource in resources}
    assert len(by_kind) == len(resources)
    return by_kind


def pod():
    return render("base")["Deployment"]["spec"]["template"]


def container():
    return pod()["spec"]["containers"][0]


def settings():
    return render("base")["ConfigMap"]["data"]


def port_of(service):
    return int(settings()[f"COILPLAN_{service.upper()}_ADDR"].rpartition(":")[2])


def seconds(text):
    return int(text.removesuffix("s"))


@pytest.fixture
def pod_worker(fleet):
    """A worker with the pod's settings and secret files, but on free loopback ports."""
    (fleet.folder / "amqp-url").write_text(fleet.url)
    (fleet.folder / "admin-token").write_text("0123456789abcdef\n")
    mount = container()["volumeMounts"][0]["mountPath"]
    local = {name: value.replace(mount, str(fleet.folder)) for name, value in settings().items()}
    local |= {name: "127.0.0.1:0" for name in local if name.endswith("_ADDR")}
    return fleet.start_worker(local)


def check_schemas(resources):
    for kind, resource in resources.items():
        if resource["apiVersion"] == "keda.sh/v1alpha1":
            getattr(keda, kind).model_validate(resource, extra="forbid")
        else:
            for version in KUBERNETES_VERSIONS:
                kubernetes_validate.validate(resource, version, strict=True)


@pytest.mark.parametrize("folder", ["base", "keda"])
def test_every_resource_fits_its_schema(folder):
    check_schemas(render(folder))


@pytest.mark.parametrize("folder", ["base", "keda"])
def test_the_documented_overlay_sets_the_image_and_adds_a_setting(folder, tmp_path):
    [example] = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.S)
    site = shutil.copytree(ROOT / "deploy", tmp_path / "deploy") / "documented"
    site.mkdir()
    (site / "kustomization.yaml").write_text(textwrap.dedent(example).replace("base", folder))

    resources = render(site)
    check_schemas(resources)
    [worker] = resources["Deployment"]["spec"]["template"]["spec"]["containers"]
    assert worker["image"] == f"registry.example.com/{container()['image']}"
    assert (
        worker["envFrom"][0]["configMapRef"]["name"] == resources["ConfigMap"]["metadata"]["name"]
    )
    assert set(resources["ConfigMap"]["data"]) > set(settings())


def test_every_setting_is_one_that_the_worker_knows():
    known = re.findall(
        r"COILPLAN_\w+", subprocess.check_output([BINARY, "worker", "-h"], text=True)
    )
    assert {*settings(), *COMPOSE_WORKER["environment"]} <= set(known)


def test_the_worker_has_time_to_hand_its_jobs_back():
    grace = seconds(settings()["COILPLAN_GRACE_PERIOD"])
    assert pod()["spec"]["terminationGracePeriodSeconds"] >= grace + EXIT_SECONDS
    grace = seconds(COMPOSE_WORKER["environment"]["COILPLAN_GRACE_PERIOD"])
    assert seconds(COMPOSE_WORKER["stop_grace_period"]) >= grace + EXIT_SECONDS


def test_the_image_has_the_version_of_the_crate():
    package = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]
    assert container()["image"] == COMPOSE_WORKER["image"] == f"coilplan:{package['version']}"
    assert f"/rust:{package['rust-version']}-" in (ROOT / "Dockerfile").read_text()


def test_ports_are_those_that_the_worker_listens_on():
    declared = {port["name"]: port["containerPort"] for port in container()["ports"]}
    assert declared == {service: port_of(service) for service in ("admin", "health", "metrics")}
    assert render("base")["Service"]["spec"]["ports"][0]["targetPort"] == "admin"
    assert pod()["metadata"]["annotations"]["prometheus.io/port"] == str(declared["metrics"])
    rules = render("base")["NetworkPolicy"]["spec"]["ingress"]
    allowed = {port["port"] for rule in rules for port in rule["ports"]}
    assert allowed == {declared["admin"], declared["metrics"]}


def test_every_selector_picks_the_workers():
    base = render("base")
    selectors = [
        base["Deployment"]["spec"]["selector"]["matchLabels"],
        base["PodDisruptionBudget"]["spec"]["selector"]["matchLabels"],
        base["NetworkPolicy"]["spec"]["podSelector"]["matchLabels"],
        base["Service"]["spec"]["selector"],
    ]
    assert selectors == [pod()["metadata"]["labels"]] * len(selectors)


def test_admin_clients_need_not_carry_the_workers_label():
    [peer] = render("base")["NetworkPolicy"]["spec"]["ingress"][0]["from"]
    assert "app.kubernetes.io/name" not in peer["podSelector"].get("matchLabels", {})


def test_keda_alone_scales_the_deployment_by_its_slots():
    overlay = render("keda")
    scaling = overlay["ScaledObject"]["spec"]
    [trigger] = scaling["triggers"]
    assert "replicas" not in overlay["Deployment"]["spec"]
    assert scaling["scaleTargetRef"]["name"] == overlay["Deployment"]["metadata"]["name"]
    assert trigger["metadata"]["value"] == settings()["COILPLAN_SLOTS"]
    authentication = overlay["TriggerAuthentication"]["metadata"]["name"]
    assert trigger["authenticationRef"]["name"] == authentication


@pytest.mark.parametrize("probe", ["livenessProbe", "readinessProbe"])
def test_a_worker_with_the_pods_settings_passes_the_probe(pod_worker, probe):
    target = container()[probe]["grpc"]
    assert target["port"] == port_of("health")
    # Both messages of grpc.health.v1 have one field: the service's name, and 1 for serving.
    request, serving = (
        bytes([0x0A, len(target["service"])]) + target["service"].encode(),
        b"\x08\x01",
    )
    options = [("grpc.enable_http_proxy", 0)]
    with grpc.insecure_channel(pod_worker.address("health"), options) as channel:
        check = channel.unary_unary("/grpc.health.v1.Health/Check")
        wait_for(lambda: check(request, timeout=PATIENCE_SECONDS) == serving)


def test_alerts_read_series_that_a_new_worker_exports(pod_worker):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    scrape = direct.open(f"http://{pod_worker.address('metrics')}/metrics").read().decode()
    rules = (ROOT / "deploy/alerts/rules.yaml").read_text()
    series = re.findall(r"(coilplan_\w+)(?:\{(.*?)\})?", rules)
    assert series
    for name, label in series:
        assert re.search(rf"^{name}\b.*{re.escape(label)}", scrape, re.MULTILINE), (name, label)


def test_every_alert_has_a_section_in_the_runbook():
    alerts = re.findall(r"alert: (\w+)", (ROOT / "deploy/alerts/rules.yaml").read_text())
    sections = re.findall(
        r"^### (Coilplan\w+)", (ROOT / "docs/runbook.md").read_text(), re.MULTILINE
    )
    assert sorted(sections) == sorted(alerts)
