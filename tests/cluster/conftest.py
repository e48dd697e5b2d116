import secrets

import pytest
from namespace import Namespace


@pytest.fixture
def space():
    """A fresh namespace, which admits pods of the restricted level only."""
    space = Namespace(f"lcore-trial-{secrets.token_hex(3)}")
    space.kubectl("create", "namespace", space.name)
    space.kubectl("label", "namespace", space.name, "pod-security.kubernetes.io/enforce=restricted")
    yield space
    space.kubectl("delete", "namespace", space.name, "--wait=false")


@pytest.fixture
def report(request):
    return lambda text: print(f"\n{request.node.name}: {text}", flush=True)
