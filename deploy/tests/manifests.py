"""Validates the Kubernetes manifests, and runs the binary as they and the Dockerfile would."""

from __future__ import annotations

import copy
import json
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import grpc
import kubernetes_validate
import yaml
from processes import (
    PATIENCE,
    ROOT,
    VLP,
    connect,
    free_addresses,
    healthy,
    reasoner,
    reasoner_grpc,
    rule_base,
    rule_base_grpc,
    running,
    wait,
)

FOLDER = ROOT / "deploy/kubernetes"
VERSIONS = ["1.31", "1.37"]
TOKEN = [("authorization", "Bearer secret")]


def patched(deployment: Any) -> Any:
    result = copy.deepcopy(deployment)
    for change in yaml.safe_load((FOLDER / "volume/patch.yaml").read_text()):
        assert change["op"] == "replace"
        *steps, index = change["path"].split("/")[1:]
        items = result
        for step in steps:
            items = items[step]
        assert items[int(index)]["name"] == change["value"]["name"]
        items[int(index)] = change["value"]
    return result


def check_references(resources: list[Any], deployment: Any) -> None:
    """What no schema sees: that selectors, names, ports and times fit together."""
    template = deployment["spec"]["template"]
    (container,) = template["spec"]["containers"]
    environment = {entry["name"]: entry["value"] for entry in container["env"]}
    ports = {port["name"]: port["containerPort"] for port in container["ports"]}
    for resource in resources:
        spec = resource.get("spec", {})
        if selector := spec.get("selector"):
            assert selector.get("matchLabels", selector) == template["metadata"]["labels"]
        if target := spec.get("scaleTargetRef"):
            assert target["name"] == deployment["metadata"]["name"]
        assert all(port["targetPort"] in ports for port in spec.get("ports", []))
    assert environment["VLP_LISTEN"].endswith(f":{ports['grpc']}")
    assert environment["VLP_METRICS_LISTEN"].endswith(f":{ports['metrics']}")
    for probe in ["startupProbe", "readinessProbe", "livenessProbe"]:
        assert container[probe]["grpc"]["port"] == ports["grpc"]
    draining = int(environment["VLP_DRAIN_DELAY"]) + int(environment["VLP_DRAIN_TIME"])
    assert draining < template["spec"]["terminationGracePeriodSeconds"]
    version = subprocess.check_output([VLP, "--version"], text=True).split()[1]
    assert container["image"] == f"vlp:{version}"


def project(volume: Path, files: dict[str, str]) -> None:
    """Writes or updates a volume in the kubelet's way: by swapping the link `..data`."""
    volume.mkdir(exist_ok=True)
    data = Path(tempfile.mkdtemp(prefix="..", dir=volume))
    for name, text in files.items():
        (data / name).write_text(text)
    (volume / "..data_tmp").symlink_to(data.name)
    (volume / "..data_tmp").rename(volume / "..data")
    for name in files:
        if not (volume / name).is_symlink():
            (volume / name).symlink_to(f"..data/{name}")


def localised(environment: dict[str, str], root: Path) -> dict[str, str]:
    """The same settings on loopback, with their paths under `root`."""
    known = re.findall(
        r"\[env: (\w+)=", subprocess.check_output([VLP, "serve", "--help"], text=True)
    )
    assert set(environment) <= set(known), "the daemon would ignore a variable"
    addresses = free_addresses(2)
    result = {}
    for name, value in environment.items():
        if name.endswith("_LISTEN"):
            value = addresses.pop()
        result[name] = f"{root}{value}" if value.startswith("/") else value
    return result | {"VLP_LOG_LEVEL": "error"}


def answer(channel: Any) -> set[str]:
    solve = reasoner_grpc.ReasonerServiceStub(channel).Solve
    reply = solve(reasoner.SolveRequest(rule_base="birds"), metadata=TOKEN, timeout=PATIENCE)
    (found,) = reply.answer_sets
    return {literal.text for literal in found.literals}


def run_pod(container: Any, rules: dict[str, str], root: Path) -> None:
    mounts = {
        mount["name"]: Path(f"{root}{mount['mountPath']}") for mount in container["volumeMounts"]
    }
    project(mounts["rules"], rules)
    project(mounts["tokens"], {"query": "secret\n"})
    environment = localised({entry["name"]: entry["value"] for entry in container["env"]}, root)
    address = environment["VLP_LISTEN"]
    with (
        running([VLP, *container["args"]], address, environment) as pod,
        connect(address) as channel,
    ):
        assert "-flies(tux)" in answer(channel)
        delete = rule_base_grpc.RuleBaseServiceStub(channel).DeleteRuleBase.future
        request = rule_base.DeleteRuleBaseRequest(name="birds")
        assert delete(request, timeout=PATIENCE).code() == grpc.StatusCode.UNAUTHENTICATED
        refusal = delete(request, metadata=TOKEN, timeout=PATIENCE)
        assert refusal.code() == grpc.StatusCode.PERMISSION_DENIED

        project(mounts["rules"], {name: f"{text} bird(tweety)." for name, text in rules.items()})
        wait("the new ConfigMap", lambda: "flies(tweety)" in answer(channel))
        pod.terminate()
        wait("the probe to fail", lambda: not healthy(address))


def run_image(root: Path) -> None:
    lines = (ROOT / "deploy/Dockerfile").read_text().splitlines()
    last = {line.split()[0]: line.partition(" ")[2] for line in lines if line[:1].isupper()}
    environment = localised(dict(pair.split("=") for pair in last["ENV"].split()), root)
    address = environment["VLP_LISTEN"]
    with (
        running([VLP, *json.loads(last["CMD"])], address, environment),
        connect(address) as channel,
    ):
        assert "-flies(tux)" in answer(channel)


def main() -> None:
    files = [*sorted(FOLDER.glob("*.yaml")), FOLDER / "volume/claim.yaml"]
    resources = [resource for file in files for resource in yaml.safe_load_all(file.read_text())]
    kinds = {resource["kind"]: resource for resource in resources}
    deployment = kinds["Deployment"]
    for version in VERSIONS:
        for resource in [*resources, patched(deployment)]:
            kubernetes_validate.validate(resource, version, strict=True)
    check_references(resources, deployment)
    with tempfile.TemporaryDirectory() as root:
        (container,) = deployment["spec"]["template"]["spec"]["containers"]
        run_pod(container, kinds["ConfigMap"]["data"], Path(root))
        run_image(Path(root))
    print(f"{len(resources)} resources are valid, and the daemon serves with their settings")


if __name__ == "__main__":
    main()
