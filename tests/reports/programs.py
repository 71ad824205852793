"""Other people's programs, as second opinions."""

import os
import shutil
import subprocess

from tests.support import need

_LIBRARY = """<library:library xmlns:library="http://openoffice.org/2000/library" library:name="Standard"
 library:readonly="false" library:passwordprotected="false"><library:element library:name="Check"/></library:library>"""
_MACRO = """<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Check"
 script:language="StarBasic">Sub Signatures(path As String)
  Dim form(0) As New com.sun.star.beans.PropertyValue
  form(0).Name = "StorageFormat" : form(0).Value = "ZipFormat"
  factory = createUnoService("com.sun.star.embed.StorageFactory")
  storage = factory.createInstanceWithArguments(Array(ConvertToURL(path), 1, form()))
  checker = createUnoService("com.sun.star.security.DocumentDigitalSignatures")
  Open path + ".txt" For Output As #1
  For Each found In checker.verifyDocumentContentSignatures(storage, Null)
    Print #1, IIf(found.SignatureIsValid, "valid", "broken")
  Next
  Close #1
End Sub</script:module>"""


def run(*words, check=True, **options):
    need(shutil.which(words[0]), words[0])
    return subprocess.run([str(word) for word in words], capture_output=True, check=check, timeout=600, **options)


def pdfsig(file, root):
    """What poppler says of a PDF, with the root in a certificate database of its own. It exits with 0 regardless."""
    database = file.parent / "nss"
    if not database.exists():
        database.mkdir()
        run("certutil", "-N", "--empty-password", "-d", f"sql:{database}")
        run("certutil", "-A", "-n", "root", "-t", "CT,C,C", "-i", root, "-d", f"sql:{database}")
    return run("pdfsig", "-nssdir", f"sql:{database}", file, check=False).stdout.decode()


def openssl_accepts(signature, content, root):
    words = ["-binary", "-inform", "DER", "-in", signature, "-content", content, "-CAfile", root, "-out", os.devnull]
    return run("openssl", "cms", "-verify", *words, check=False).returncode == 0


def _office(folder, *words):
    return run("soffice", f"-env:UserInstallation={(folder / 'office').as_uri()}", "--headless", *words)


def office_signatures(*workbooks):
    """LibreOffice's verdicts on the signatures inside each workbook."""
    folder = workbooks[0].parent
    _office(folder, "--terminate_after_init")
    library = folder / "office" / "user" / "basic" / "Standard"
    (library / "script.xlb").write_text(_LIBRARY)
    (library / "Check.xba").write_text(_MACRO)
    _office(folder, *(f'macro:///Standard.Check.Signatures("{each}")' for each in workbooks))
    return [each.with_name(f"{each.name}.txt").read_text().split() for each in workbooks]


def office_recalculated(*workbooks):
    """The workbooks as LibreOffice saves them, with a value for each formula that had none."""
    folder = workbooks[0].parent
    _office(folder, "--convert-to", "xlsx", "--outdir", folder / "recalculated", *workbooks)
    return [folder / "recalculated" / each.name for each in workbooks]
