"""The bank's own keys, in files and on a device, and time stamps. OpenSSL and SoftHSM play the other side."""

import os
import threading
from dataclasses import replace
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.util import find_spec
from pathlib import Path

import pytest

from reports.pack.verification import verify
from reports.provenance import Status
from reports.signing import cades, credentials
from reports.signing.errors import SigningError
from reports.signing.external import Device, KeyFile
from reports.signing.keys import KeyStore
from reports.signing.seal import Seal
from reports.signing.trust import Trust, read_certificates
from tests.reports import programs
from tests.reports.packs import PREPARER, SIGNER, faults, make_pack, provenance_of, verdicts, written
from tests.support import need

pytestmark = pytest.mark.slow

LIBRARY = "softhsm/libsofthsm2.so"
SOFTHSM = next((str(each) for lib in ("lib", "lib64", "local/lib") for each in Path("/usr", lib).glob(LIBRARY)), "")
KEYS = {"rsa": ["rsa:2048"], "ec": ["ec", "-pkeyopt", "ec_paramgen_curve:P-256"]}
SIGNING = "keyUsage=critical,digitalSignature,nonRepudiation"


def certify(folder, name, *extensions, issuer=None, kind="ec"):
    """A key and a certificate from OpenSSL, as a bank's own authority would issue them."""
    words = ["-newkey", *KEYS[kind], "-nodes", "-keyout", f"{name}.key", "-out", f"{name}.pem", "-subj", f"/CN={name}"]
    words += ["-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key"] if issuer else []
    words += [word for each in extensions for word in ("-addext", each)]
    programs.run("openssl", "req", "-x509", "-days", "30", "-config", os.devnull, *words, cwd=folder)


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bank")
    authority = "basicConstraints=critical,CA:true", "keyUsage=critical,keyCertSign"
    certify(folder, "root", *authority)
    certify(folder, "issuing", *authority, issuer="root")
    certify(folder, "clock", "extendedKeyUsage=critical,timeStamping", issuer="root")
    certify(folder, "cipher", "keyUsage=keyAgreement", issuer="issuing")
    for kind in KEYS:
        certify(folder, kind, SIGNING, issuer="issuing", kind=kind)
    certify(folder, "rogue", SIGNING, issuer="ec")
    for name, issuer in {"rsa": "issuing", "ec": "issuing", "cipher": "issuing", "rogue": "ec"}.items():
        words = ["-inkey", f"{name}.key", "-in", f"{name}.pem", "-certfile", f"{issuer}.pem", "-out", f"{name}.p12"]
        programs.run("openssl", "pkcs12", "-export", "-passout", "pass:sesame", *words, cwd=folder)
    return folder


@pytest.mark.parametrize("kind", KEYS)
def test_the_banks_own_certificate_signs_for_everyone(quarter, store, bank, tmp_path, kind):
    store.use(KeyFile(str(bank / f"{kind}.p12"), "SECRET"))
    pack, by_root = make_pack(quarter, store), Trust(read_certificates([bank / "root.pem"]))
    assert faults(pack, store.trust()) == faults(pack, by_root) == []
    signers = verify(pack["report.pdf"], by_root).signers
    assert [(each.name, each.certificate) for each in signers] == [(PREPARER.name, kind), (SIGNER.name, kind)]
    assert not any(b"sesame" in path.read_bytes() for path in store.folder.rglob("*.*"))
    folder = written(pack, tmp_path / "out")
    assert programs.openssl_accepts(folder / "report.xlsx.p7s", folder / "report.xlsx", bank / "root.pem")
    assert programs.pdfsig(folder / "report.pdf", bank / "root.pem").count("Signature is Valid.") == 2
    store.stop_using()
    assert credentials.subject(store.credential("Ann").certificate) == "Ann"
    assert faults(pack, store.trust()) == []


def test_a_persons_own_certificate_comes_first(store, bank):
    store.use(KeyFile(str(bank / "rsa.p12"), "SECRET"))
    store.use(KeyFile(str(bank / "ec.p12"), "SECRET"), "Ann")
    assert [credentials.subject(store.credential(name).certificate) for name in ("Ann", "Bo")] == ["ec", "rsa"]


def test_a_signers_certificate_cannot_vouch_for_another(quarter, store, bank):
    store.use(KeyFile(str(bank / "rogue.p12"), "SECRET"))
    trust = Trust(read_certificates([bank / "root.pem", bank / "issuing.pem"]))
    assert len(faults(make_pack(quarter, store, Status.DRAFT), trust)) == 3


@pytest.mark.parametrize(
    ("file", "variable", "message"),
    [
        ("ec.p12", "WRONG", "Check the password in WRONG"),
        ("ec.p12", "UNSET", "UNSET, which is not set"),
        ("ec.p12", "", "may need --password-env"),
        ("none.p12", "SECRET", "cannot be read"),
        ("cipher.p12", "SECRET", "forbids signing"),
    ],
)
def test_an_unusable_key_file_is_refused(store, bank, monkeypatch, file, variable, message):
    monkeypatch.setenv("WRONG", "barley")
    with pytest.raises(SigningError, match=message):
        store.use(KeyFile(str(bank / file), variable))
    assert store.own_keys() == {}


def test_an_expired_certificate_signs_nothing(store, bank, monkeypatch):
    store.use(KeyFile(str(bank / "ec.p12"), "SECRET"))
    later = credentials.now() + timedelta(days=31)
    monkeypatch.setattr(credentials, "now", lambda: later)
    with pytest.raises(SigningError, match="is valid from"):
        store.credential("Ann")


@pytest.fixture(scope="module")
def token(bank):
    """A SoftHSM token with both keys, and the RSA key's certificate."""
    need(SOFTHSM and find_spec("pkcs11"), "SoftHSM and python-pkcs11")
    import pkcs11
    from pkcs11.util.x509 import decode_x509_certificate

    (bank / "tokens").mkdir()
    (bank / "softhsm.conf").write_text(f"directories.tokendir = {bank / 'tokens'}\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOFTHSM2_CONF", str(bank / "softhsm.conf"))
        programs.run(
            "softhsm2-util", "--init-token", "--free", "--label", "bank", "--pin", "sesame", "--so-pin", "0000"
        )
        for number, kind in enumerate(KEYS, 1):
            words = ["--token", "bank", "--label", kind, "--id", f"0{number}", "--pin", "sesame"]
            programs.run("softhsm2-util", "--import", bank / f"{kind}.key", *words)
        with pkcs11.lib(SOFTHSM).get_token(token_label="bank").open(rw=True, user_pin="sesame") as session:
            for name in ("rsa", "issuing"):
                decoded = decode_x509_certificate(credentials.der(*read_certificates([bank / f"{name}.pem"])))
                session.create_object(decoded | {pkcs11.Attribute.LABEL: name, pkcs11.Attribute.TOKEN: True})
        yield Device(SOFTHSM, "bank", "rsa", "SECRET")


@pytest.mark.parametrize("kind", KEYS)
def test_a_key_on_a_device_signs(quarter, store, bank, token, kind):
    chain = (bank / "ec.pem").read_text() + (bank / "issuing.pem").read_text()
    store.use(token if kind == "rsa" else replace(token, label="ec", certificates=chain))
    assert faults(make_pack(quarter, store), Trust(read_certificates([bank / "root.pem"]))) == []


def test_a_device_says_what_is_wrong(store, bank, token, monkeypatch):
    monkeypatch.setenv("WRONG", "barley")
    for change, message in (
        ({"pin_variable": "WRONG"}, "the PIN in WRONG is wrong"),
        ({"token": "other"}, "no such token"),
        ({"label": "ec"}, "no certificate labelled ec"),
        ({"label": "ec", "certificates": (bank / "rogue.pem").read_text()}, "does not belong to the certificate"),
        ({"module": str(bank / "none.so")}, "cannot be used"),
    ):
        with pytest.raises(SigningError, match=message):
            store.use(replace(token, **change))


@pytest.fixture(scope="module")
def clock(bank):
    """The address of a time-stamping authority that OpenSSL runs. At /stale it repeats its last answer."""
    (bank / "tsa.conf").write_text(
        "[tsa]\ndefault_tsa = ours\n[ours]\nserial = serial\nsigner_cert = clock.pem\nsigner_key = clock.key\n"
        "signer_digest = sha256\ndefault_policy = 1.2.3.4\ndigests = sha256\ness_cert_id_alg = sha256\n"
    )

    class Authority(BaseHTTPRequestHandler):
        def do_POST(self):
            (bank / "query").write_bytes(self.rfile.read(int(self.headers["Content-Length"])))
            if self.path != "/stale":
                programs.run(
                    "openssl", "ts", "-reply", "-config", "tsa.conf", "-queryfile", "query", "-out", "reply", cwd=bank
                )
            self.send_response(503 if self.path == "/down" else 200)
            self.end_headers()
            self.wfile.write((bank / "reply").read_bytes())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Authority) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_signatures_are_time_stamped(quarter, store, bank, clock, tmp_path):
    store.use(KeyFile(str(bank / "ec.p12"), "SECRET"))
    store.set_time_authority(clock, read_certificates([bank / "root.pem"]))
    pack = make_pack(quarter, store)
    assert [[signer.time_stamped for signer in each.signers] for each in verdicts(pack, store.trust())] == [
        [True] * 2
    ] * 3
    folder = written(pack, tmp_path / "out")
    assert programs.pdfsig(folder / "report.pdf", bank / "root.pem").count("Signature is Valid.") == 2
    assert programs.openssl_accepts(folder / "report.xlsx.p7s", folder / "report.xlsx", bank / "root.pem")

    unknown = verify(pack["report.pdf"], Trust(store.trust().signers))
    assert (unknown.ok, unknown.signers[0].time_stamped) == (True, False)
    assert unknown.notes == ["The time-stamping authority clock is not trusted, so the signer's time was used."]

    seal = Seal.of(provenance_of(quarter), store, [PREPARER, SIGNER])
    stripped = verify(pack["report.xlsx"], store.trust(), detached=cades.sign(pack["report.xlsx"], seal.signatories))
    assert "time stamp" in stripped.faults[0]


def test_trusting_an_authority_for_time_does_not_trust_its_signers(quarter, store, bank, tmp_path):
    store.use(KeyFile(str(bank / "ec.p12"), "SECRET"))
    checker = KeyStore(tmp_path / "checker")
    checker.set_time_authority("", read_certificates([bank / "root.pem"]))
    assert len(faults(make_pack(quarter, store, Status.DRAFT), checker.trust())) == 3


@pytest.mark.parametrize(("path", "message"), [("/down", "failed: Service Unavailable"), ("/stale", "no valid stamp")])
def test_nothing_is_signed_without_the_stamp(quarter, keys, clock, path, message):
    signatories = Seal.of(provenance_of(quarter), keys, [PREPARER]).signatories
    cades.sign(b"content", signatories, clock)
    with pytest.raises(SigningError, match=message):
        cades.sign(b"content", signatories, clock + path)
