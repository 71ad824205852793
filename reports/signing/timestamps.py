"""Time stamps (RFC 3161): an authority's word that a signature existed at a time."""

import hashlib
import http.client
import secrets
import urllib.request

from asn1crypto import cms, tsp
from cryptography import x509

from reports.signing.errors import Broken, SigningError
from reports.signing.seal import Signature
from reports.signing.signed_data import certificates, check_signer

TIMEOUT_SECONDS = 20
LARGEST_TOKEN = 16_384  # bytes; a PDF reserves this much room for one


def request_stamp(url: str, content: bytes) -> cms.ContentInfo:
    """The authority's token over the content. Only a hash leaves the machine."""
    imprint = {"hash_algorithm": {"algorithm": "sha256"}, "hashed_message": hashlib.sha256(content).digest()}
    nonce = secrets.randbits(63)
    query = tsp.TimeStampReq({"version": "v1", "message_imprint": imprint, "nonce": nonce, "cert_req": True})
    answer = _post(url, query.dump())
    try:
        token = tsp.TimeStampResp.load(answer)["time_stamp_token"]
        read_stamp(token, content)
        fresh = _info(token)["nonce"].native == nonce
    except (Broken, ValueError, TypeError, LookupError):
        fresh = False
    if not fresh:
        raise SigningError(f"The time-stamping authority at {url} gave no valid stamp. Nothing was signed.")
    return token


def read_stamp(token: cms.ContentInfo, content: bytes) -> Signature:
    """The authority's signature, with the time that it states. Raises Broken."""
    signed, info = token["content"], _info(token)
    (signer,) = signed["signer_infos"]
    certificate = check_signer(signed, signer, bytes(signed["encap_content_info"]["content"]))
    if info["message_imprint"]["hashed_message"].native != hashlib.sha256(content).digest():
        raise Broken("A time stamp belongs to another signature.")
    usages = [each.value for each in certificate.extensions if isinstance(each.value, x509.ExtendedKeyUsage)]
    if not any(x509.ExtendedKeyUsageOID.TIME_STAMPING in usage for usage in usages):
        raise Broken("A time stamp was made with a certificate that is not meant for stamping.")
    return Signature("", certificate, certificates(signed), info["gen_time"].native)


def _info(token: cms.ContentInfo) -> tsp.TSTInfo:
    return tsp.TSTInfo.load(bytes(token["content"]["encap_content_info"]["content"]))


def _post(url: str, query: bytes) -> bytes:
    if not url.startswith(("http://", "https://")):
        raise SigningError(f"{url} is not the address of a time-stamping authority. Give an http or https one.")
    try:
        request = urllib.request.Request(url, query, {"Content-Type": "application/timestamp-query"})
        with urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS) as response:
            return response.read(LARGEST_TOKEN)
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise SigningError(f"The time-stamping authority at {url} failed: {cause}. Nothing was signed.") from None
