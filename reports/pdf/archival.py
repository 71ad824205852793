"""What makes a file PDF/A-2u (ISO 19005-2), beyond the embedded fonts: its metadata, colour space and identifier."""

import struct
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache

from PIL import ImageCms
from reportlab.pdfbase import pdfdoc
from reportlab.pdfgen.canvas import Canvas

from reports.text import escaped, printable, words_in

PRINTED = 4  # the flag that every annotation must have
LONGEST_ENTRY = 1000
_PROFILE_DATE = slice(24, 36)  # in an ICC header

_XMP = """<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/" xmlns:dc="http://purl.org/dc/elements/1.1/"
 xmlns:xmp="http://ns.adobe.com/xap/1.0/">
<pdfaid:part>2</pdfaid:part><pdfaid:conformance>U</pdfaid:conformance>
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{Title}</rdf:li></rdf:Alt></dc:title>
<dc:creator><rdf:Seq><rdf:li>{Author}</rdf:li></rdf:Seq></dc:creator>
<dc:description><rdf:Alt><rdf:li xml:lang="x-default">{Subject}</rdf:li></rdf:Alt></dc:description>
<xmp:CreatorTool>{Creator}</xmp:CreatorTool>
<xmp:CreateDate>{made}</xmp:CreateDate><xmp:ModifyDate>{made}</xmp:ModifyDate>
</rdf:Description></rdf:RDF></x:xmpmeta>
<?xpacket end="w"?>"""


@dataclass(frozen=True)
class Metadata:
    title: str
    author: str
    subject: str
    creator: str
    made: datetime
    identity: str  # whatever tells this file from every other

    def entries(self) -> dict[str, str]:
        """With no producer: signing would add its own to that in the dictionary, and replace that in the XMP."""
        given = {"Title": self.title, "Author": self.author, "Subject": self.subject, "Creator": self.creator}
        return {name: printable(" ".join(words_in(text)))[:LONGEST_ENTRY] for name, text in given.items()}


class _Info(pdfdoc.PDFInfo):
    """ReportLab's own has the date of a repeatable file, 1 January 2000, and entries that the XMP would need too."""

    def __init__(self, metadata: Metadata) -> None:
        super().__init__()
        made = f"D:{metadata.made.astimezone(UTC):%Y%m%d%H%M%S}+00'00'"
        self.entries = metadata.entries() | {"CreationDate": made, "ModDate": made}

    def format(self, document: pdfdoc.PDFDocument) -> bytes:
        entries = {name: pdfdoc.PDFString(text) for name, text in self.entries.items()}
        return pdfdoc.PDFDictionary(entries).format(document)


class _Catalog(pdfdoc.PDFCatalog):
    """ReportLab's own writes only the keys that it knows."""

    __NoDefault__ = (*pdfdoc.PDFCatalog.__NoDefault__, "OutputIntents")


def _with_line_end(stream: pdfdoc.PDFStream, document: pdfdoc.PDFDocument) -> bytes:
    return _format_stream(stream, document).removesuffix(b"endstream\n") + b"\r\nendstream\n"


# PDF/A wants a line end after each stream's data. ReportLab writes none, and offers no hook for it.
_format_stream, pdfdoc.PDFStream.format = pdfdoc.PDFStream.format, _with_line_end


@cache
def _srgb() -> bytes:
    """Little CMS dates a profile by the clock, which would give the same report other bytes."""
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    profile[_PROFILE_DATE] = struct.pack(">6H", 2000, 1, 1, 0, 0, 0)
    return bytes(profile)


def make_archival(canvas: Canvas, metadata: Metadata) -> None:
    """Call it before the canvas is saved."""
    document, made = canvas._doc, metadata.made.astimezone(UTC).isoformat(timespec="seconds")
    document.info = _Info(metadata)
    document.updateSignature(printable(f"{metadata.title} {made} {metadata.identity}"))
    packet = _XMP.format(made=made, **{name: escaped(text) for name, text in metadata.entries().items()})
    profile = pdfdoc.PDFStream(pdfdoc.PDFDictionary({"N": 3}), _srgb(), [pdfdoc.PDFZCompress])
    intent = {
        "Type": pdfdoc.PDFName("OutputIntent"),
        "S": pdfdoc.PDFName("GTS_PDFA1"),
        "OutputConditionIdentifier": pdfdoc.PDFString("sRGB IEC61966-2.1"),
        "DestOutputProfile": document.Reference(profile),
    }
    catalog = document.Catalog
    catalog.__class__ = _Catalog
    catalog.Metadata = pdfdoc.XMP(creator=lambda _: packet.encode())
    catalog.OutputIntents = pdfdoc.PDFArray([pdfdoc.PDFDictionary(intent)])
