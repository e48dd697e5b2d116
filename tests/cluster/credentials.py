"""Certificates and tokens, made for one trial."""

from namespace import run

NEW = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "1"]


def issue_certificate(space, folder, *names):
    """Into the Secret `lcore-tls`, for both Services and these names. The folder keeps the CA."""
    ca, ca_key, crt, key = (folder / name for name in ("ca.crt", "ca.key", "tls.crt", "tls.key"))
    if not ca.exists():
        run(*NEW, "-subj", "/CN=authority", "-keyout", ca_key, "-out", ca)
    hosts = ",".join(f"DNS:{name}" for name in ("lcore", "lcore-headless", *names))
    leaf = ["-addext", f"subjectAltName={hosts}", "-addext", "basicConstraints=CA:FALSE"]
    run(*NEW, "-subj", "/CN=lcore", "-keyout", key, "-out", crt, "-CA", ca, "-CAkey", ca_key, *leaf)
    set_secret(space, "lcore-tls", {file.name: file.read_text() for file in (ca, crt, key)})


def set_secret(space, name, files):
    space.apply("Secret", name, stringData=files)
    # A kubelet looks at a pod's Secrets about once a minute, and whenever the pod changes.
    if space.get("pods"):
        space.kubectl("annotate", "pods", "--all", "--overwrite", f"secrets={hash(str(files))}")
