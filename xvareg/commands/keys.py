"""Manage the signing keys, or sign with the bank's own.

The first report creates a signing root in XVAREG_HOME, so none of this is needed to start. Each change goes into the
audit trail.

xvareg keys list
xvareg keys export > bank.pem
xvareg keys rotate
xvareg keys pkcs12 cfo.p12 --password-env CFO_KEY --for "Eva Rey"
xvareg keys pkcs11 --module libvendor.so --token bank --key reports --pin-env HSM_PIN
xvareg keys builtin --for "Eva Rey"
xvareg keys timestamp https://tsa.example --trust tsa.pem
xvareg keys trust earlier-root.pem
"""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cryptography import x509

from reports.signing.credentials import fingerprint, pem, subject
from reports.signing.errors import SigningError
from reports.signing.external import Device, KeyFile
from reports.signing.keys import EVERYONE, KeyStore
from reports.signing.trust import leads_to, read_certificates
from reports.text import printable
from xvareg import paths
from xvareg.commands import DONE, refuse
from xvareg.commands._django import start_django
from xvareg.commands._help import actions_of


def configure(parser: argparse.ArgumentParser) -> None:
    add = actions_of(parser)

    def action(name: str, line: str, function: object, *, holder: bool = False) -> argparse.ArgumentParser:
        each = add(name, line)
        each.set_defaults(act=function)
        if holder:
            each.add_argument(
                "--for",
                dest="holder",
                default=EVERYONE,
                metavar="NAME",
                help="one person, named as on reports; default: everyone",
            )
        return each

    action("list", "Show what signs, and what is trusted.", _list)
    action("export", "Print the trusted certificates, for whoever checks your reports.", _export)
    action("rotate", "Sign under a new root. Earlier reports still verify.", _rotate)
    file = action("pkcs12", "Sign with a key in a PKCS #12 file.", _use_file, holder=True)
    file.add_argument("file", type=Path, metavar="FILE", help="it stays where it is, and is read at each signature")
    file.add_argument("--password-env", default="", metavar="VARIABLE", help="the variable that holds its password")
    device = action("pkcs11", "Sign with a key on a PKCS #11 device.", _use_device, holder=True)
    device.add_argument("--module", required=True, metavar="LIBRARY", help="the vendor's PKCS #11 library")
    device.add_argument("--token", required=True, metavar="LABEL", help="the token that holds the key")
    device.add_argument("--key", required=True, metavar="LABEL", help="the private key on it")
    device.add_argument("--pin-env", required=True, metavar="VARIABLE", help="the variable that holds the PIN")
    device.add_argument("--certificate", type=Path, metavar="FILE", help="its chain, if the token does not hold it")
    action("builtin", "Go back to certificates from this installation's root.", _use_builtin, holder=True)
    stamp = action("timestamp", "Have each signature stamped by an RFC 3161 authority.", _timestamp)
    stamp.add_argument("url", metavar="URL", help="the authority's address, or off")
    stamp.add_argument("--trust", type=Path, metavar="CERT", help="the certificate that the authority leads to")
    trust = action("trust", "Trust reports whose signers lead to another certificate.", _trust)
    trust.add_argument(
        "certificate", type=Path, metavar="CERT", help="in PEM or DER, such as an earlier installation's root"
    )


def run(args: argparse.Namespace) -> int:
    try:
        args.act(KeyStore(paths.keys()), args)
    except SigningError as error:
        return refuse(error)
    return DONE


@contextmanager
def _recording(action: str) -> Iterator[dict[str, Any]]:
    """Put a change of keys in the audit trail. The database is opened first, so that no change goes unrecorded."""
    operator = start_django()

    from xvareg.audit.services import record

    details: dict[str, Any] = {}
    yield details
    record(action, actor=operator, **details)


def _described(certificate: x509.Certificate) -> str:
    until = f"{certificate.not_valid_after_utc:%Y-%m-%d}"
    return printable(f"{subject(certificate)}, until {until}, SHA-256 {fingerprint(certificate)}")


def _list(keys: KeyStore, args: argparse.Namespace) -> None:
    roots, trust = keys.roots(), keys.trust()
    if not roots:
        print("There is no signing root yet. The first report that needs one creates it.")
    for root in roots:
        print(f"{'Current' if root == roots[-1] else 'Retired'} root: {_described(root)}")
    for holder, source in keys.own_keys().items():
        print(printable(f"Signs for {holder or 'everyone'}: {source}"))
    for certificate in trust.signers[len(roots) :]:
        print(f"Trusted: {_described(certificate)}")
    print(f"Time stamps: {keys.time_authority() or 'off'}")
    for certificate in trust.time_authorities:
        print(f"Trusted for time: {_described(certificate)}")


def _export(keys: KeyStore, args: argparse.Namespace) -> None:
    if not keys.trust().signers:
        keys.ensure_root()
    print(pem(*keys.trust().signers).decode(), end="")


def _rotate(keys: KeyStore, args: argparse.Namespace) -> None:
    with _recording("keys.rotated") as details:
        details["root"] = fingerprint(root := keys.rotate())
    print(f"New root: {_described(root)}\nGive `xvareg keys export` again to those who check your reports.")


def _use_file(keys: KeyStore, args: argparse.Namespace) -> None:
    _use(keys, KeyFile(str(args.file.resolve()), args.password_env), args.holder)


def _use_device(keys: KeyStore, args: argparse.Namespace) -> None:
    chain = pem(*read_certificates([args.certificate])).decode() if args.certificate else ""
    module = str(Path(args.module).resolve()) if Path(args.module).exists() else args.module
    _use(keys, Device(module, args.token, args.key, args.pin_env, chain), args.holder)


def _use(keys: KeyStore, source: KeyFile | Device, holder: str) -> None:
    with _recording("keys.set") as details:
        certificate = keys.use(source, holder)
        details |= {"holder": holder, "source": str(source), "certificate": fingerprint(certificate)}
    print(f"Signs for {holder or 'everyone'}: {_described(certificate)}")


def _use_builtin(keys: KeyStore, args: argparse.Namespace) -> None:
    with _recording("keys.unset") as details:
        keys.stop_using(args.holder)
        details["holder"] = args.holder
    print(f"The key for {args.holder or 'everyone'} no longer signs. Its reports still verify.")


def _timestamp(keys: KeyStore, args: argparse.Namespace) -> None:
    url, anchors = "" if args.url == "off" else args.url, read_certificates([args.trust] if args.trust else [])
    if url:
        from reports.signing.cades import read_stamp, request_stamp

        stamp = read_stamp(request_stamp(url, b"trial"), b"trial")
        if not leads_to([*anchors, *keys.trust().time_authorities], stamp.certificate, stamp.issuers, stamp.signed_at):
            issuer = stamp.certificate.issuer.rfc4514_string()
            raise SigningError(f"The authority's certificate is from {issuer}. Name its root with --trust CERT.")
    with _recording("keys.time_authority_set") as details:
        keys.set_time_authority(url, anchors)
        details |= {"url": url, "certificates": [fingerprint(each) for each in anchors]}
    print(f"Time stamps: {url or 'off'}")


def _trust(keys: KeyStore, args: argparse.Namespace) -> None:
    certificates = read_certificates([args.certificate])
    with _recording("keys.trusted") as details:
        keys.add_trusted(certificates)
        details["certificates"] = [fingerprint(each) for each in certificates]
    for certificate in certificates:
        print(f"Trusted: {_described(certificate)}")
