"""Certomancer's RFC 3161 server on loopback, with the small PKI behind it."""

import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from asn1crypto import pem
from certomancer.integrations.animator import Animator, AnimatorArchStore
from certomancer.registry import ArchLabel, CertLabel, CertomancerConfig
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from werkzeug.serving import make_server

NAMES = ("root", "clock", "signing")


def _certificate(name, *usages, extensions=()):
    now, day = datetime.now(UTC), timedelta(days=1)
    return {
        "subject": name,
        "issuer": "root",
        "validity": {"valid-from": (now - day).isoformat(), "valid-to": (now + day).isoformat()},
        "extensions": [
            {"id": "key_usage", "critical": True, "smart-value": {"schema": "key-usage", "params": list(usages)}},
            *extensions,
        ],
    }


@contextmanager
def time_authority(folder, port, passphrase):
    """Yields its address. In `folder` it leaves root.pem, and signing.p12 with a key of the same bank's."""
    folder.mkdir(exist_ok=True)
    plainly = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    for name in NAMES:
        (folder / f"{name}.key").write_bytes(ec.generate_private_key(ec.SECP256R1()).private_bytes(*plainly))
    is_authority = {"id": "basic_constraints", "critical": True, "value": {"ca": True}}
    stamps = {"id": "extended_key_usage", "critical": True, "value": ["time_stamping"]}
    bank = {
        "keyset": "keys",
        "entities": {name: {"common-name": name} for name in NAMES},
        "certs": {
            "root": _certificate("root", "key_cert_sign", extensions=[is_authority]),
            "clock": _certificate("clock", "digital_signature", extensions=[stamps]),
            "signing": _certificate("signing", "digital_signature", "non_repudiation"),
        },
        "services": {"time-stamping": {"clock": {"signing-cert": "clock"}}},
    }
    keys = {"keys": {name: {"path": f"{name}.key"} for name in NAMES}}
    address = f"http://127.0.0.1:{port}"
    config = CertomancerConfig(
        {"keysets": {"keys": keys}, "pki-architectures": {"bank": bank}}, str(folder), external_url_prefix=address
    )
    pki = config.get_pki_arch(ArchLabel("bank"))
    (folder / "root.pem").write_bytes(pem.armor("CERTIFICATE", pki.get_cert(CertLabel("root")).dump()))
    (folder / "signing.p12").write_bytes(pki.package_pkcs12(CertLabel("signing"), password=passphrase.encode()))
    server = make_server("127.0.0.1", port, Animator(AnimatorArchStore(config.pki_archs), with_web_ui=False))
    threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
    try:
        yield f"{address}/bank/tsa/clock"
    finally:
        server.shutdown()
        server.server_close()
