"""The Helm chart: what it renders, what it refuses, and what a real API server says to it."""

import json
import re
import secrets
import subprocess
import tomllib

import pytest
import yaml
from support import LCORE, ROOT, free_ports, get, running, wait_until
from test_manifests import FOLDERS, objects, render

CHART = ROOT / "deploy/chart"
SECURE = (
    "tls.existingSecret=lcore-tls,tls.requireClientCertificate=true,"
    "auth.existingSecret=lcore-tokens"
)
MONITORED = "serviceMonitor.enabled=true,prometheusRule.enabled=true"
SCHEDULED = [
    "batch.enabled=true,autoscaling.targetQueuedJobs=8,priorityClassName=system-node-critical",
    "nodeSelector.pool=solvers,tolerations[0].operator=Exists,imagePullSecrets[0].name=registry",
    "podLabels.team=maps,podAnnotations.owner=maps,extraEnv[0].name=TZ,extraEnv[0].value=UTC",
    "networkPolicy.extraFrom[0].ipBlock.cidr=10.0.0.0/8,networkPolicy.egress[0].ports[0].port=53",
]


def helm(*words, settings):
    command = [
        "helm",
        *words,
        CHART,
        "--namespace=default",
        *(f"--set={setting}" for setting in settings),
    ]
    return subprocess.run(command, capture_output=True, text=True)


def template(*settings, release="lcore"):
    done = helm("template", release, settings=settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


def chart_objects(*settings):
    return {
        (each["kind"], each["metadata"]["name"]): each
        for each in yaml.safe_load_all(template(*settings))
    }


def settings_of(*settings):
    return tomllib.loads(chart_objects(*settings)["ConfigMap", "lcore"]["data"]["lcore.toml"])


@pytest.mark.parametrize("settings", [[], [SECURE, MONITORED, *SCHEDULED]])
def test_it_passes_the_lint(settings):
    done = helm("lint", "--strict", settings=settings)
    assert done.returncode == 0, done.stdout


def workload(value):
    """Without Helm's own labels, the names of volumes, and Kubernetes's defaults."""
    if isinstance(value, list):
        items = [workload(item) for item in value]
        mounts_or_volumes = all(
            isinstance(item, dict) and {"mountPath", "secret", "configMap"} & item.keys()
            for item in items
        )
        if mounts_or_volumes:
            return sorted(json.dumps({**item, "name": None}, sort_keys=True) for item in items)
        return items
    if not isinstance(value, dict):
        return re.sub(r"^lcore-[a-z0-9]{10}$", "lcore", value) if isinstance(value, str) else value
    helms = r"helm.sh/|app.kubernetes.io/(instance|version|managed-by)|annotations$"
    defaults = [("type", "ClusterIP"), ("imagePullPolicy", "IfNotPresent")]
    return {
        key: workload(item)
        for key, item in value.items()
        if not re.match(helms, key) and (key, item) not in defaults
    }


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("base", []),
        ("mtls", [SECURE]),
        ("batch", ["batch.enabled=true,batch.resources.requests.memory=2Gi"]),
    ],
)
def test_it_is_the_same_workload_as_the_kustomization(name, settings):
    def specs(items):
        return {
            (each["kind"], workload(each["metadata"]["name"]).removesuffix("-1")): workload(
                each.get("spec") or tomllib.loads(each["data"]["lcore.toml"])
            )
            for each in items
            if each["kind"] != "Pod"
        }

    assert specs(chart_objects(*settings).values()) == specs(objects(name))


@pytest.mark.parametrize(
    ("limit", "budget"),
    [("4Gi", 3584 << 20), ("1.5G", 1_312_500_000), ("256Mi", 128 << 20), (2 << 30, 1792 << 20)],
)
def test_the_budget_follows_the_memory_limit(limit, budget):
    assert settings_of(f"resources.limits.memory={limit}")["limits"]["memory_bytes"] == budget


def test_the_drain_follows_the_grace_period():
    assert settings_of("terminationGracePeriodSeconds=600")["timeouts"]["drain_seconds"] == 590


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("replicas=3", "replicas"),
        ("image.tags=1", "tags"),
        ("settings.limits.max_vertex=5", "max_vertex"),
        ("settings.limits.memory_bytes=1000000000", "memory_bytes"),
        ("settings.timeouts.drain_seconds=60", "drain_seconds"),
        ("resources.limits.memory=4GB", "memory"),
        ("resources.limits.memory=100Mi", "at least 160Mi"),
        ("terminationGracePeriodSeconds=10", "preStopSeconds"),
        ("tls.requireClientCertificate=true", "tls.existingSecret"),
    ],
)
def test_it_refuses_by_name(setting, named):
    done = helm("template", "lcore", settings=[setting])
    assert done.returncode != 0
    assert named in done.stderr


def test_a_change_of_settings_rolls_the_pods():
    pods = [
        chart_objects(setting)["Deployment", "lcore"]["spec"]["template"]
        for setting in (
            "autoscaling.maxReplicas=3",
            "autoscaling.maxReplicas=4",
            "settings.log.level=warn",
        )
    ]
    assert pods[0] == pods[1] != pods[2]


def test_the_schema_has_the_manuals_settings_and_the_worker_takes_them(tmp_path):
    sections = json.loads((CHART / "values.schema.json").read_text())["properties"]["settings"][
        "properties"
    ]
    kinds = {
        f"{name}.{key}": kind
        for name, keys in sections.items()
        for key, kind in keys["properties"].items()
    }
    manual = set(
        re.findall(r"^\| `(\w+\.\w+)` \|", (ROOT / "docs/operations.md").read_text(), re.M)
    )
    assert manual - kinds.keys() == {
        *("server.listen", "server.admin_listen", "limits.memory_bytes", "timeouts.drain_seconds"),
        *("tls.client_ca_file", "auth.token_file"),
    }
    numbers = [
        f"settings.{key}=20"
        for key, kind in kinds.items()
        if kind.get("type") in ("integer", "number")
    ]
    config = chart_objects(*numbers, "settings.limits.max_message_bytes=50000000")[
        "ConfigMap", "lcore"
    ]
    (tmp_path / "lcore.toml").write_text(config["data"]["lcore.toml"])
    port, admin = free_ports(2)
    addresses = [f"--listen=127.0.0.1:{port}", f"--admin-listen=127.0.0.1:{admin}"]
    with running([LCORE, "serve", "--config", tmp_path / "lcore.toml", *addresses]) as worker:
        wait_until(lambda: worker.poll() is not None or get(admin, "/readyz"))
        assert "lcore_workers 20" in get(admin, "/metrics")


def test_the_alerts_fire_when_they_should(tmp_path):
    rules = chart_objects(MONITORED)["PrometheusRule", "lcore"]["spec"]
    (tmp_path / "rules.yaml").write_text(yaml.safe_dump(rules))
    (tmp_path / "alerts.yaml").write_text((ROOT / "tests/deployment/alerts.yaml").read_text())
    for words in ["check", "rules", "rules.yaml"], ["test", "rules", "alerts.yaml"]:
        subprocess.run(["promtool", *words], cwd=tmp_path, check=True)


@pytest.fixture(scope="module")
def kubectl(tmp_path_factory):
    """Bound to etcd and an API server on loopback, and to a namespace at the restricted level."""
    folder, token = tmp_path_factory.mktemp("api"), secrets.token_hex()
    *urls, port = free_ports(3)
    client, peer = (f"http://127.0.0.1:{each}" for each in urls)
    (folder / "tokens.csv").write_text(f"{token},admin,admin,system:masters\n")
    subprocess.run(["openssl", "genrsa", "-out", folder / "accounts.key"], check=True)
    etcd = f"""etcd --listen-client-urls {client} --advertise-client-urls {client}
        --listen-peer-urls {peer} --initial-advertise-peer-urls {peer}
        --initial-cluster default={peer}"""
    server = f"""kube-apiserver --etcd-servers {client} --cert-dir . --token-auth-file tokens.csv
        --bind-address 127.0.0.1 --secure-port {port} --advertise-address 127.0.0.1
        --endpoint-reconciler-type none --service-cluster-ip-range 10.96.0.0/24
        --service-account-issuer https://kubernetes.default.svc
        --service-account-key-file accounts.key --service-account-signing-key-file accounts.key"""
    bound = f"""kubectl --kubeconfig /dev/null --cache-dir cache --server https://127.0.0.1:{port}
        --token {token} --certificate-authority apiserver.crt --warnings-as-errors"""

    def call(*words, text=None):
        return subprocess.run(
            [*bound.split(), *words], cwd=folder, input=text, capture_output=True, text=True
        )

    with running(etcd.split(), cwd=folder), running(server.split(), cwd=folder) as process:
        wait_until(
            lambda: process.poll() is not None or call("get", "--raw=/readyz").returncode == 0
        )
        levels = [f"pod-security.kubernetes.io/{mode}=restricted" for mode in ("enforce", "warn")]
        wait_until(
            lambda: (
                process.poll() is not None
                or call("label", "namespace/default", *levels).returncode == 0
            )
        )
        assert call("create", "serviceaccount", "default").returncode == 0
        yield call


def admit(kubectl, manifests):
    return kubectl(
        "create", "--dry-run=server", "--validate=strict", "--filename=-", text=manifests
    )


def test_the_api_server_admits_the_chart_and_the_kustomizations(kubectl):
    charts = [
        template(),
        template(SECURE, *SCHEDULED, release=53 * "x"),
        template("autoscaling.enabled=false", release="no"),
    ]
    for manifests in [*charts, *map(render, FOLDERS)]:
        done = admit(kubectl, manifests)
        assert done.returncode == 0, done.stderr


def test_the_api_server_would_refuse_a_pod_that_may_run_as_root(kubectl):
    done = admit(kubectl, template().replace("runAsNonRoot: true", "runAsNonRoot: false"))
    assert done.returncode != 0
    assert "PodSecurity" in done.stderr
