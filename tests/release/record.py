"""Records what a release offers and writes, for the tests that hold later commits to it.

usage: target/tools/bin/python tests/release/record.py BINARY SOURCE_FOLDER

It fills tests/release/VERSION. Run it once for each release, and never change what it wrote.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pika

HERE = Path(__file__).resolve().parent
BINARY, SOURCE = (Path(argument).resolve() for argument in sys.argv[1:])
PROPERTIES = ["content_type", "type", "correlation_id", "timestamp", "headers"]


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


def broker(*arguments):
    return output(HERE.parents[1] / "scripts/broker", *arguments, text=True).strip()


def record_help(words=()):
    text = output(BINARY, *words, "-h", text=True, env={})
    Path("help", "-".join(["coilplan", *words]) + ".txt").write_text(text)
    commands = text.partition("Commands:\n")[2].partition("\n\n")[0]
    for command in sorted(set(re.findall(r"^  (\S+)", commands, re.MULTILINE)) - {"help"}):
        record_help([*words, command])


def record_files():
    protos = sorted(it.relative_to(SOURCE / "proto") for it in SOURCE.glob("proto/**/*.proto"))
    protoc = [sys.executable, "-m", "grpc_tools.protoc", "-I", SOURCE / "proto"]
    output(*protoc, "--include_imports", "--descriptor_set_out=contract.binpb", *protos)
    for name in ("orders.csv", "coils.csv", "plant.toml"):
        shutil.copy(SOURCE / "examples" / name, name)
    shutil.copy(SOURCE / "examples/paper-20.json", "request.json")
    sheets = ["--orders", "orders.csv", "--coils", "coils.csv", "--plant", "plant.toml"]
    output(BINARY, "solve", *sheets, "--effort-limit", "500", "-o", "result.json")
    output(BINARY, "report", "result.json", "-o", "cuts.csv")


def record_message(channel, queue, name):
    _, properties, body = channel.basic_get(queue, auto_ack=True)
    Path(f"{name}.binpb").write_bytes(body)
    kept = {key: value for key in PROPERTIES if (value := getattr(properties, key)) is not None}
    Path(f"{name}.properties.json").write_text(json.dumps(kept, indent=2) + "\n")


def record_queues(node, url, scratch):
    settings = {"COILPLAN_AMQP_URL": url, "COILPLAN_ADMIN_ADDR": "127.0.0.1:0"}
    submit = [BINARY, "submit", "request.json", "--effort-limit", "200", "--request-id"]
    channel = pika.BlockingConnection(pika.URLParameters(url)).channel()
    worker = subprocess.Popen([BINARY, "worker"], env=settings, stderr=subprocess.PIPE)
    try:
        for line in map(json.loads, worker.stderr):
            if line["message"] == "listening":
                settings["COILPLAN_ADMIN_ADDR"] = line["address"]
            elif line["message"] == "ready":
                break
        broker("ctl", node, "export_definitions", scratch / "definitions.json")
        output(*submit, "answered", env=settings)
        Path("queued-result.binpb").write_bytes(channel.basic_get("coilplan.results")[2])
        channel.queue_declare("tap", exclusive=True)
        channel.queue_bind("tap", "coilplan.control")
        output(BINARY, "cancel", "unwanted", env=settings)
        record_message(channel, "tap", "queued-cancellation")
    finally:
        worker.terminate()
        worker.wait()
    for request_id in ("unwanted", "wanted"):
        subprocess.run([*submit, request_id, "--timeout", "5s"], env=settings)
        record_message(channel, "coilplan.requests", f"queued-{request_id}")
    definitions = json.loads((scratch / "definitions.json").read_text())
    topology = {key: definitions[key] for key in ("exchanges", "queues", "bindings")}
    Path("topology.json").write_text(json.dumps(topology, indent=2, sort_keys=True) + "\n")


def main():
    folder = HERE / output(BINARY, "--version", text=True).split()[-1]
    (folder / "help").mkdir(parents=True)
    os.chdir(folder)
    record_help()
    record_files()
    node = broker("create", "--owner", str(os.getpid()))
    with tempfile.TemporaryDirectory() as scratch:
        record_queues(node, broker("start", node), Path(scratch))
    broker("remove", node)


if __name__ == "__main__":
    main()
