"""Signatures inside a PDF (PAdES baseline B-B, or B-T with a time stamp). Each is a revision of its own."""

import io
import json
import warnings

from asn1crypto import core

from calculations.language import say
from reports.signing import cades, credentials
from reports.signing.credentials import der
from reports.signing.errors import Broken
from reports.signing.seal import Seal, Signatory, Signature, Statement
from reports.signing.time_authority import LARGEST_TOKEN

with warnings.catch_warnings(action="ignore"):  # pyHanko imports DSA, which we do not use and cryptography deprecates
    from pyhanko.pdf_utils import generic
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign import fields
    from pyhanko.sign.diff_analysis import DiffResult
    from pyhanko.sign.signers import cms_embedder, constants, pdf_byterange
    from pyhanko.sign.validation.pdf_embedded import collect_embedded_signatures

STATEMENT_KEY = "/XVAR_Statement"  # in the document catalog
ROOM_FOR_ATTRIBUTES = 2048


def sign(pdf: bytes, seal: Seal) -> bytes:
    for number, signatory in enumerate(seal.signatories, 1):
        writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
        if number == 1:
            statement = generic.StreamObject(stream_data=json.dumps(seal.statement.to_dict()).encode())
            writer.root[STATEMENT_KEY] = writer.add_object(statement)
            writer.register_extension(constants.ESIC_EXTENSION_1)
            writer.update_root()
        pdf = _add_signature(writer, f"Signature{number}", signatory, seal.time_authority)
    return pdf


def _add_signature(writer: IncrementalPdfFileWriter, field: str, signatory: Signatory, time_authority: str) -> bytes:
    room = ROOM_FOR_ATTRIBUTES + len(signatory.label.encode()) + sum(len(der(c)) for c in signatory.credential.chain)
    placeholder = pdf_byterange.SignatureObject(
        timestamp=credentials.now(),
        subfilter=fields.SigSeedSubFilter.PADES,
        name=signatory.person.name,
        reason=signatory.label,
        bytes_reserved=2 * (room + (LARGEST_TOKEN if time_authority else 0)),  # in hexadecimal
    )
    steps = cms_embedder.PdfCMSEmbedder().write_cms(field, writer)
    next(steps)
    steps.send(cms_embedder.SigObjSetup(sig_placeholder=placeholder))
    prepared, output = steps.send(cms_embedder.SigIOSetup(md_algorithm="sha256"))
    steps.send(cades.sign_digest(prepared.document_digest, [signatory], time_authority, None))
    return output.getvalue()


def read(pdf: bytes) -> tuple[Statement, list[Signature]]:
    """Raises Broken unless the last signature covers the whole file, and earlier ones all but later signatures."""
    reader = PdfFileReader(io.BytesIO(pdf))
    embedded = collect_embedded_signatures(reader)
    if not embedded:
        raise Broken(say("The PDF is not signed."))
    found = [signature for each in embedded for signature in _read_signature(pdf, each.sig_object)]
    *_, gap_end, rest = embedded[-1].sig_object["/ByteRange"]
    if gap_end + rest != len(pdf):
        raise Broken(say("Bytes were added after the last signature."))
    for earlier in embedded[:-1]:
        earlier.compute_integrity_info()
        if not isinstance(earlier.diff_result, DiffResult):
            raise Broken(say("The PDF was changed between its signatures."))
    if STATEMENT_KEY not in reader.root:
        raise Broken(say("The PDF is signed, but it is not a report of xvareg."))
    return Statement.from_json(reader.root[STATEMENT_KEY].data), found


def _read_signature(pdf: bytes, dictionary: generic.DictionaryObject) -> list[Signature]:
    start, gap_start, gap_end, rest = dictionary["/ByteRange"]
    gap = pdf[gap_start:gap_end]
    envelope = core.load(bytes.fromhex(gap[1:-1].decode())).dump()
    if start != 0 or gap != b"<" + envelope.hex().upper().encode().ljust(len(gap) - 2, b"0") + b">":
        raise Broken(say("A signature's own bytes were changed."))
    stated = generic.parse_pdf_date(dictionary["/M"])
    return cades.read(envelope, pdf[:gap_start] + pdf[gap_end : gap_end + rest], stated)
