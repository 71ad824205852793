"""The manual holds together: its links lead somewhere, and its index leaves no page out."""

import re
from functools import cache

from babel.messages import pofile

from calculations.language.languages import CATALOGS
from tests.support import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "fixtures" / "README.md", *sorted(DOCS.rglob("*.md"))]


@cache
def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """The headings of a page, as GitHub names them."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def test_every_link_leads_to_a_file_and_every_anchor_to_a_heading():
    broken = [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert set(DOCS.rglob("*.md")) - {target for target, _ in links(index)} == {index}


def test_every_path_of_the_source_that_a_page_names_exists():
    top = "benchmarks|calculations|deploy|fixtures|reports|tests|xvareg"
    named = {path for page in PAGES for path in re.findall(rf"`((?:{top})/[\w./-]+)`", prose(page))}
    assert len(named) > 20
    assert not [path for path in named if not (ROOT / path).exists()]


def test_the_glossary_has_the_terms_of_the_catalog():
    with (CATALOGS / "es.po").open("rb") as file:
        catalog = [(str(each.id).lower(), str(each.string).lower()) for each in pofile.read_po(file)]
    text = re.sub(r"\[(.+?)\]\(.+?\)", r"\1", prose(DOCS / "learning" / "glossary.md")).lower()
    terms = set(re.findall(r"^\| (.+?) \| (.+?) \|", text, re.MULTILINE)) - {("english", "español")}
    assert len(terms) > 50
    assert not [
        term for term in terms if not any(term[0] in english and term[1] in spanish for english, spanish in catalog)
    ]
