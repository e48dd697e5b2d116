"""What an operator does to a running release loses no job, and fails no call."""

import secrets

from credentials import issue_certificate, set_secret
from load import CALL, load
from namespace import NEWER, OLDER, wait_until


def tags(space):
    return {pod["spec"]["containers"][0]["image"].split(":")[-1] for pod in space.workers()}


def containers(space):
    return {pod["status"]["containerStatuses"][0]["containerID"] for pod in space.workers()}


def test_an_upgrade_and_a_rollback_under_the_older_client(space, report):
    space.deploy(tag=OLDER)
    space.start_pod("caller", tag=OLDER)
    with load(space) as outcome:
        space.deploy()
        assert tags(space) == {NEWER}
        space.helm("rollback")
        space.wait_for_rollout()
        assert tags(space) == {OLDER}
    assert outcome.failed_calls == []
    report(outcome)


def test_scaling_from_one_to_three_and_back(space, report):
    # A plugin that enforces the policy would keep the API server from the metrics.
    space.deploy("replicaCount=1", "networkPolicy.enabled=false")
    space.start_pod("caller")
    with load(space) as outcome:
        space.deploy("replicaCount=3", "networkPolicy.enabled=false")
        assert len(space.workers()) == 3
        # More than the unary calls could give them.
        seconds = wait_until(lambda: min(map(space.solved_by, space.workers())) > 500)
        space.deploy("replicaCount=1", "networkPolicy.enabled=false")
    assert outcome.failed_calls == []
    report(f"new pods had work {seconds:.0f} s after they were ready; {outcome}")


def test_rotating_the_certificate_and_the_token(space, tmp_path, report):
    old, new = secrets.token_hex(), secrets.token_hex()
    issue_certificate(space, tmp_path)
    set_secret(space, "lcore-tokens", {"tokens": old})
    set_secret(space, "caller", {"token": old})
    space.deploy(
        "tls.existingSecret=lcore-tls,tls.requireClientCertificate=true",
        "auth.existingSecret=lcore-tokens",
        # So that the batch makes new connections during the trial.
        "settings.timeouts.connection_age_seconds=5",
    )
    volumes = {"tls": "lcore-tls", "auth": "caller"}
    space.start_pod(
        "caller", volumes={k: {"secret": {"secretName": v}} for k, v in volumes.items()}
    )
    server = "https://lcore-headless:50051 --token-file /auth/token --ca-file /tls/ca.crt"
    server += " --cert-file /tls/tls.crt --key-file /tls/tls.key"
    tls = "-cacert /tls/ca.crt -cert /tls/tls.crt -key /tls/tls.key"

    def replies(token):
        """Of each worker, under a name that only the new certificate has."""
        call = f"grpcurl {tls} -authority rotated -H 'authorization: Bearer {token}' {CALL} 2>&1; :"
        addresses = [pod["status"]["podIP"] for pod in space.workers()]
        return [space.shell(call.replace("lcore:50051", f"{ip}:50051")) for ip in addresses]

    before = containers(space)
    with load(space, server, f'{tls} -H "authorization: Bearer $(</auth/token)"') as outcome:
        issue_certificate(space, tmp_path, "rotated")
        set_secret(space, "lcore-tokens", {"tokens": f"{old}\n{new}"})
        wait_until(lambda: all('"path"' in reply for reply in replies(new)))
        set_secret(space, "caller", {"token": new})
        wait_until(lambda: space.shell("cat /auth/token") == new)
        set_secret(space, "lcore-tokens", {"tokens": new})
        wait_until(lambda: all("Unauthenticated" in reply for reply in replies(old)))
        assert "Cost    1\n" in space.helm("test", "--logs")
    assert outcome.failed_calls == []
    assert containers(space) == before
    report(outcome)
