"""The walk-through, followed as it is written: its commands are typed, and its buttons are found by their names.

It is followed in Spanish, which takes every step that English does. The catalog ties each English name to its Spanish.
"""

import csv
import io
import re
import shlex
from pathlib import Path
from urllib.parse import urljoin

import pytest
from babel.messages import pofile
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.language.languages import CATALOGS
from tests.reports.packs import page_texts
from tests.support import ROOT
from tests.xvareg.web.support import browser, document, text
from xvareg import startup
from xvareg.cli import main
from xvareg.commands import serve
from xvareg.filings.models import Filing

PAGE = (ROOT / "docs" / "learning" / "first-quarter.md").read_text(encoding="utf-8")
BOOK = ROOT / "fixtures" / "first_quarter" / "book"
BUTTONS = dict(re.findall(r"\*\*([^*]+)\*\* \(\*([^*]+)\*\)", " ".join(PAGE.partition("## 1.")[2].split())))
EXPLANATIONS = dict(re.findall(r"^\| `(\w+\.\w+)` \| .+ \| (.+) \|$", PAGE, re.MULTILINE))
COMMENTARY = "Ten trades, and no surprises."


def block(kind):
    return "".join(re.findall(rf"^```{kind}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)).splitlines()


class Person:
    """Goes only where the page in front of them leads."""

    def __init__(self, username, password):
        self.client = browser()
        self.client.defaults["HTTP_ACCEPT_LANGUAGE"] = "es"
        self.page = self.client.get("/", follow=True)
        self.press("Sign in", login=username, password=password)
        del self.client.defaults["HTTP_ACCEPT_LANGUAGE"]  # from here on, the language is the one that they chose

    def find(self, path, **variables):
        found = document(self.page).xpath(path, **variables)
        assert found, f"{variables} is not in: {text(self.page)}"
        return found

    def sees(self, *labels):
        for label in labels:
            self.find("//*[normalize-space(text()) = $label]", label=BUTTONS[label])

    def address(self, link):
        return urljoin(self.page.wsgi_request.get_full_path(), link)

    def open(self, link):
        self.page = self.client.get(self.address(link), follow=True)

    def choose(self, button):
        self.open(self.find("//a[normalize-space() = $label]/@href", label=BUTTONS[button])[0])

    def open_the_first_row(self):
        self.open(self.find("//main//tbody//a/@href")[0])

    def press(self, button, **values):
        form = self.find("//form[.//button[normalize-space() = $label]]", label=BUTTONS[button])[0]
        self.page = self.client.post(self.address(form.action or ""), dict(form.form_values()) | values, follow=True)

    def download(self, name):
        link = self.find("//a[normalize-space() = $name]/@href", name=name)[0]
        Path("out/trial", name).write_bytes(self.client.get(link).getvalue())


def prepare(ana):
    ana.choose("Upload a book")
    ana.sees("Files", "Mapping", "Settings")
    files = [SimpleUploadedFile(file.name, file.read_bytes()) for file in BOOK.iterdir()]
    ana.press("Upload", upload=files, mapping="desk", settings="language=es")
    ana.choose("Findings and explanations")
    listed = ana.client.get(ana.find("//a[contains(@href, '.csv')]/@href")[0]).getvalue().decode("utf-8-sig")
    warnings = [row for row in csv.DictReader(io.StringIO(listed)) if row["severity"] == "warning"]
    assert {row["code"] for row in warnings} == set(EXPLANATIONS), [row["message"] for row in warnings]
    for explanation in EXPLANATIONS.values():
        ana.choose("Explain all")
        ana.press("Save", text=explanation)
    ana.choose("Quarters")
    ana.open_the_first_row()
    ana.sees("Checklist")
    ana.choose("Write the commentary")
    ana.press("Save", text=COMMENTARY)
    ana.choose("Submit")
    ana.press("Submit")
    ana.press("Sign out")


def approve_sign_and_file(luis):
    luis.choose("Filings")
    luis.open_the_first_row()
    luis.choose("Approve")
    luis.press("Approve", **dict.fromkeys(luis.find("//main//input[@type = 'checkbox']/@name"), "on"))
    luis.choose("Sign")
    luis.press("Sign")
    luis.sees("Signed reports")
    for name in ("summary.pdf", "report.pdf", "evidence.zip"):
        luis.download(name)
    luis.choose("Mark as filed")
    luis.press("Mark as filed", reference="BDE-0001")


@pytest.mark.slow
@pytest.mark.usefixtures("db", "eager")
def test_a_new_user_files_the_quarter(tmp_path, monkeypatch, capsys):
    printed = []

    def use_the_site(**_):
        ana, luis = re.findall(r"^Password: (.+)$", "".join(printed), re.MULTILINE)
        prepare(Person("ana", ana))
        approve_sign_and_file(Person("luis", luis))
        return 0

    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(startup, "start", lambda: None)  # the tests' home and database stand in for the page's
    monkeypatch.setattr(serve, "serve", use_the_site)
    for line in block("sh"):
        if line.startswith("export XVAREG_HOME="):
            continue
        command, _, file = line.partition(" > ")
        program, *words = shlex.split(command, comments=True)
        status, (out, err) = main(words), capsys.readouterr()
        assert (program, status) == ("./run", 2 if "# exits with 2" in line else 0), out + err
        printed.append(out + err)
        if file:
            Path(file).write_text(out, encoding="utf-8")

    assert "DESK_POS_20260930.csv" in printed[0]
    assert set(block("text")) <= set(printed[1].splitlines())
    assert all(words in printed[-2] for words in ("Ana Gil", "Luis Rey", "its figures recompute"))
    assert Filing.objects.get().status == "filed"
    summary = " ".join(page_texts(Path("out/trial/summary.pdf").read_bytes()))
    assert COMMENTARY in summary
    assert "30 de septiembre de 2026" in summary


def test_the_page_quotes_the_extract():
    assert set(block("csv")) <= set((BOOK / "DESK_POS_20260930.csv").read_text(encoding="utf-8").splitlines())


def test_each_buttons_spanish_is_the_translation_of_its_english():
    with (CATALOGS / "es.po").open("rb") as file:
        assert set(BUTTONS.items()) <= {(each.id, each.string) for each in pofile.read_po(file)}
