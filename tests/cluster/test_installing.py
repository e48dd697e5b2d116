"""The chart and the kustomizations come up at the restricted level, and solve."""

import json
import os
import secrets

import pytest
from credentials import issue_certificate, set_secret
from load import JOBS, check_results, job, load
from namespace import IMAGES, NEWER, ROOT, wait_until

CLAIM = {"accessModes": ["ReadWriteOnce"], "resources": {"requests": {"storage": "1Gi"}}}


def store_jobs(space):
    """The claim is on one node, so the Job's pods follow it there."""
    space.apply("PersistentVolumeClaim", "lcore-data", spec=CLAIM)
    space.start_pod(
        "caller", volumes={"data": {"persistentVolumeClaim": {"claimName": "lcore-data"}}}
    )
    space.shell("cat >/data/jobs.jsonl", "".join(map(job, range(JOBS))))


def check_stored_results(space, name):
    space.kubectl("wait", f"job/{name}", "--for=condition=Complete", "--timeout=5m")
    check_results([json.loads(line) for line in space.shell("cat /data/results-*").splitlines()])


def test_the_chart(space, report):
    space.deploy()
    space.start_pod("caller")
    with load(space) as outcome:
        assert "Cost    1\n" in space.helm("test", "--logs")
    assert outcome.failed_calls == []
    report(outcome)


@pytest.mark.parametrize(
    "folder", ["base", "overlays/mtls", "overlays/prometheus", "overlays/batch"]
)
def test_a_kustomization(space, folder, tmp_path):
    cpu = "/spec/template/spec/containers/0/resources/requests/cpu"
    patch = json.dumps([{"op": "replace", "path": cpu, "value": "100m"}])
    kustomization = {
        "resources": [os.path.relpath(ROOT / "deploy" / folder, tmp_path)],
        "images": [{"name": "lcore", "newName": f"{IMAGES}/lcore", "newTag": NEWER}],
        "patches": [{"target": {"kind": "Deployment|Job"}, "patch": patch}],
    }
    (tmp_path / "kustomization.yaml").write_text(json.dumps(kustomization))
    issue_certificate(space, tmp_path)
    set_secret(space, "lcore-tokens", {"tokens": secrets.token_hex()})
    if folder == "overlays/batch":
        store_jobs(space)
    space.kubectl("apply", "--kustomize", tmp_path)
    wait_until(lambda: len(space.workers()) == 2)
    if folder == "overlays/batch":
        check_stored_results(space, "lcore-batch")


def test_the_indexed_job_with_a_pod_evicted(space, report):
    store_jobs(space)
    space.deploy()
    space.deploy("batch.enabled=true", "batch.resources.requests.cpu=100m")
    first_shard = ["pods", "--selector=batch.kubernetes.io/job-completion-index=0"]

    def written():
        return int(space.shell("cat /data/results-0.jsonl 2>/dev/null | wc -l"))

    wait_until(lambda: written() > 5000)
    [evicted] = (pod["metadata"]["name"] for pod in space.get(*first_shard))
    eviction = {"apiVersion": "policy/v1", "kind": "Eviction", "metadata": {"name": evicted}}
    path = f"/api/v1/namespaces/{space.name}/pods/{evicted}/eviction"
    space.kubectl("create", "--raw", path, "--filename=-", text=json.dumps(eviction))
    before = written()
    check_stored_results(space, "lcore-batch-2")
    assert before < written()
    assert evicted not in [pod["metadata"]["name"] for pod in space.get(*first_shard)]
    assert "failed" not in space.get("jobs")[0]["status"]
    report(f"evicted at {before} of its {written()} results")
