"""A namespace of the cluster that TRIAL_CONTEXT names, with kubectl and helm bound to it."""

import json
import os
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CONTEXT, OLDER, NEWER = (os.environ[f"TRIAL_{key}"] for key in ("CONTEXT", "OLDER", "NEWER"))
IMAGES = "localhost/lcore-trial"
WORKERS = "app.kubernetes.io/component=worker"
assert CONTEXT, "the current context is never taken by default"


def run(*command, text=None):
    done = subprocess.run(
        [*map(str, command)], input=text, text=True, capture_output=True, timeout=600
    )
    assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done.stdout


def wait_until(holds):
    """Returns the seconds that it took."""
    began = time.monotonic()
    while not holds():
        assert time.monotonic() < began + 300, holds
        time.sleep(0.5)
    return time.monotonic() - began


def is_ready(item):
    conditions = item["status"].get("conditions", [])
    is_leaving = "deletionTimestamp" in item["metadata"]
    return not is_leaving and any((c["type"], c["status"]) == ("Ready", "True") for c in conditions)


class Namespace:
    def __init__(self, name):
        self.name = name
        self.command = ["kubectl", "--context", CONTEXT, "--namespace", name]
        nodes = [node for node in self.get("nodes") if not node["spec"].get("taints")]
        assert len(nodes) >= 2, "the trials need two nodes that take pods"
        # Callers run on the first, and faults strike the second.
        self.home, self.victim = sorted(node["metadata"]["name"] for node in nodes)[:2]

    def kubectl(self, *words, text=None):
        return run(*self.command, *words, text=text)

    def get(self, *words):
        return json.loads(self.kubectl("get", *words, "--output=json"))["items"]

    def apply(self, kind, name, **fields):
        item = {"apiVersion": "v1", "kind": kind, "metadata": {"name": name}, **fields}
        self.kubectl("apply", "--filename=-", text=json.dumps(item))

    def helm(self, verb, *words):
        return run(
            "helm", verb, "lcore", *words, "--kube-context", CONTEXT, "--namespace", self.name
        )

    def deploy(self, *settings, tag=NEWER):
        values = [f"--values={ROOT}/tests/cluster/values.yaml", f"--set-string=image.tag={tag}"]
        values += [f"--set={setting}" for setting in settings]
        self.helm("upgrade", ROOT / "deploy/chart", "--install", *values)
        self.wait_for_rollout()

    def wait_for_rollout(self):
        self.kubectl("rollout", "status", "deployment/lcore", "--timeout=5m")
        wait_until(lambda: all(map(is_ready, self.get("pods", "--selector", WORKERS))))

    def workers(self):
        """Those that are ready."""
        return [pod for pod in self.get("pods", "--selector", WORKERS) if is_ready(pod)]

    def solved_by(self, pod):
        path = f"/api/v1/namespaces/{self.name}/pods/{pod['metadata']['name']}:9464/proxy/metrics"
        lines = self.kubectl("get", "--raw", path).splitlines()
        return sum(int(line.split()[1]) for line in lines if 'jobs_total{outcome="ok"}' in line)

    def start_pod(self, name, tag=NEWER, volumes=None, memory="2Gi", command=None):
        """A pod with lcore, grpcurl and a shell. Each volume is mounted under its name."""
        volumes = {"tmp": {"emptyDir": {}}, **(volumes or {})}
        container = {
            "name": name,
            "image": f"{IMAGES}/caller:{tag}",
            "command": command,
            "resources": {
                "requests": {"cpu": "500m", "memory": "16Mi"},
                "limits": {"memory": memory},
            },
            "volumeMounts": [{"name": volume, "mountPath": f"/{volume}"} for volume in volumes],
            "securityContext": {
                "allowPrivilegeEscalation": False,
                "capabilities": {"drop": ["ALL"]},
            },
        }
        user = {"runAsNonRoot": True, "runAsUser": 65532, "runAsGroup": 65532, "fsGroup": 65532}
        spec = {
            "containers": [container],
            "nodeSelector": {"kubernetes.io/hostname": self.home},
            "restartPolicy": "Never",
            "terminationGracePeriodSeconds": 0,
            "automountServiceAccountToken": False,
            "securityContext": {**user, "seccompProfile": {"type": "RuntimeDefault"}},
            "volumes": [{"name": volume, **source} for volume, source in volumes.items()],
        }
        self.apply("Pod", name, spec=spec)
        if not command:
            self.kubectl("wait", f"pod/{name}", "--for=condition=Ready", "--timeout=3m")

    def shell(self, script, text=""):
        """Runs in the pod `caller`."""
        return run(*self.shell_command(script), text=text)

    def shell_command(self, script):
        return [*self.command, "exec", "--stdin", "caller", "--", "bash", "-c", script]
