"""A real Kubernetes control plane on loopback, with nodes that only pretend to run pods.

A kubelet would change this machine's cgroups. In its place, `Nodes` marks scheduled pods as ready,
finishes their deletion, and answers the API server's calls for logs and commands.
"""

import json
import secrets
import shutil
import socket
import ssl
import subprocess
import threading
import time
import urllib.error
import urllib.parse
import urllib.request
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PATIENCE_SECONDS = 240
LOG_LINE = "a line of the worker's log"


def wait_for(probe):
    """Returns the first answer that is true."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (answer := probe()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.3)
    return answer


def free_ports(count):
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [it.getsockname()[1] for it in sockets]


class ControlPlane(ExitStack):
    """etcd, the API server, the controller manager and the scheduler. Leaving it kills them."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.token = folder, secrets.token_hex()
        self.key, self.certificate = folder / "key.pem", folder / "certificate.pem"
        self.kubeconfig = folder / "kubeconfig"
        self.processes = {}

    def start(self):
        etcd_port, peer_port, port = free_ports(3)
        etcd, peer = f"http://127.0.0.1:{etcd_port}", f"http://127.0.0.1:{peer_port}"
        self.url = f"https://127.0.0.1:{port}"
        self.write_credentials()
        self.spawn(
            f"etcd --data-dir={self.folder}/etcd --initial-cluster=default={peer}"
            f" --listen-client-urls={etcd} --advertise-client-urls={etcd}"
            f" --listen-peer-urls={peer} --initial-advertise-peer-urls={peer}"
        )
        self.spawn(
            f"kube-apiserver --etcd-servers={etcd} --secure-port={port} --bind-address=127.0.0.1"
            " --advertise-address=127.0.0.1 --endpoint-reconciler-type=none"
            f" --tls-cert-file={self.certificate} --tls-private-key-file={self.key}"
            f" --token-auth-file={self.folder}/tokens --authorization-mode=RBAC"
            f" --service-account-key-file={self.key} --service-account-signing-key-file={self.key}"
            f" --service-account-issuer={self.url} --service-cluster-ip-range=10.0.0.0/24"
            " --disable-admission-plugins=TaintNodesByCondition"
            " --kubelet-preferred-address-types=InternalIP"
        )
        wait_for(self.is_ready)
        client = f"--kubeconfig={self.kubeconfig} --secure-port=0 --leader-elect=false"
        controllers = "deployment,replicaset,disruption,serviceaccount"
        self.spawn(f"kube-controller-manager {client} --controllers={controllers}")
        self.spawn(f"kube-scheduler {client}")

    def write_credentials(self):
        command = (
            "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test"
            f" -addext subjectAltName=IP:127.0.0.1 -keyout {self.key} -out {self.certificate}"
        )
        subprocess.run(command.split(), check=True, capture_output=True)
        (self.folder / "tokens").write_text(f"{self.token},admin,admin,system:masters\n")
        cluster = {"server": self.url, "certificate-authority": str(self.certificate)}
        config = {
            "clusters": [{"name": "test", "cluster": cluster}],
            "users": [{"name": "admin", "user": {"token": self.token}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "admin"}}],
            "current-context": "test",
        }
        self.kubeconfig.write_text(json.dumps({"apiVersion": "v1", "kind": "Config"} | config))
        trust = ssl.create_default_context(cafile=self.certificate)
        handlers = [urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=trust)]
        self.opener = urllib.request.build_opener(*handlers)

    def spawn(self, command):
        """With no variables, so that none of them is given a proxy."""
        name, *flags = command.split()
        program, log = shutil.which(name), self.folder / f"{name}.log"
        assert program, f"{name} is not installed; run scripts/test kubernetes"
        with log.open("w") as output:
            process = subprocess.Popen([program, *flags], stdout=output, stderr=output, env={})
        self.processes[log] = process
        self.callback(process.wait)
        self.callback(process.kill)

    def is_ready(self):
        for log, process in self.processes.items():
            assert process.poll() is None, log.read_text()[-2000:]
        with suppress(OSError):
            return self.call("GET", "/readyz") == b"ok"
        return False

    def call(self, method, path, body=None):
        kind = "application/merge-patch+json" if method == "PATCH" else "application/json"
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": kind}
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, headers, method=method)
        with self.opener.open(request, timeout=PATIENCE_SECONDS) as response:
            return response.read()

    def get(self, path):
        return json.loads(self.call("GET", path))


class Nodes(ExitStack):
    """Nodes that each have room for one worker."""

    def __init__(self, plane):
        super().__init__()
        self.plane = plane
        # What `kubectl exec` has asked to run.
        self.commands = []

    def start(self, count):
        server = self.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), self.handler()))
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(self.plane.certificate, self.plane.key)
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self.callback(server.shutdown)
        for number in range(count):
            self.register(f"node-{number}", server.server_port)
        stopping = threading.Event()
        tender = threading.Thread(target=self.tend_pods, args=[stopping], daemon=True)
        tender.start()
        self.callback(tender.join)
        self.callback(stopping.set)

    def register(self, name, port):
        room = {"cpu": "3", "memory": "3Gi", "pods": "10"}
        status = {
            "capacity": room,
            "allocatable": room,
            "conditions": [{"type": "Ready", "status": "True"}],
            "addresses": [{"type": "InternalIP", "address": "127.0.0.1"}],
            "daemonEndpoints": {"kubeletEndpoint": {"Port": port}},
        }
        metadata = {"name": name, "labels": {"kubernetes.io/hostname": name}}
        self.plane.call("POST", "/api/v1/nodes", {"metadata": metadata, "status": status})

    def tend_pods(self, stopping):
        ready = {"phase": "Running", "conditions": [{"type": "Ready", "status": "True"}]}
        while not stopping.wait(0.3):
            # A pod may be gone by the time that its turn comes.
            with suppress(urllib.error.HTTPError):
                for pod in self.plane.get("/api/v1/pods")["items"]:
                    path = "/api/v1/namespaces/{namespace}/pods/{name}".format(**pod["metadata"])
                    if "deletionTimestamp" in pod["metadata"]:
                        self.plane.call("DELETE", path, {"gracePeriodSeconds": 0})
                    elif pod["spec"].get("nodeName") and pod["status"]["phase"] == "Pending":
                        self.plane.call("PATCH", f"{path}/status", {"status": ready})

    def handler(self):
        commands = self.commands

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urllib.parse.urlsplit(self.path)
                if url.path.startswith("/exec/"):
                    commands.append(urllib.parse.parse_qs(url.query)["command"])
                    self.send_error(501, "there is no container to run it in")
                else:
                    self.send_response(200)
                    self.end_headers()
                    self.wfile.write(f"{LOG_LINE}\n".encode())

            def do_POST(self):
                self.do_GET()

        return Handler
