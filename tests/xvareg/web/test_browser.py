"""A quarter in real Chromium, against `xvareg serve` and its worker. Any error in the console fails it."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.support import ROOT, need, trade, write_book
from tests.xvareg.operations.installation import Installation
from tests.xvareg.web.provider import CLIENT, SECRET, Provider
from tests.xvareg.web.support import PASSWORD

pytestmark = pytest.mark.slow

FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync"
)
PATIENCE_MS = 90_000
SETTINGS = {"total_assets": 10**9}
MAKE_PEOPLE = "from xvareg import startup; startup.start(); from tests.xvareg.web.support import make_bank; make_bank()"


@pytest.fixture(scope="module")
def provider():
    running = Provider()
    yield running
    running.stop()


@pytest.fixture(scope="module")
def site(tmp_path_factory, provider):
    need(shutil.which("chromium"), "chromium")
    others = ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "CELERY_BROKER_URL")
    environment = {name: value for name, value in os.environ.items() if name not in others}
    environment |= {"XVAREG_HOME": str(tmp_path_factory.mktemp("home")), "no_proxy": "127.0.0.1"}
    environment |= {
        "XVAREG_OIDC_ISSUER": provider.url,
        "XVAREG_OIDC_CLIENT_ID": CLIENT,
        "XVAREG_OIDC_CLIENT_SECRET": SECRET,
    }
    subprocess.run([sys.executable, "-c", MAKE_PEOPLE], env=environment, cwd=ROOT, check=True)
    command = [sys.executable, "manage.py", "serve", "--port", "0"]
    with subprocess.Popen(command, env=environment, cwd=ROOT, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


@contextmanager
def chromium(site):
    """Yields a function that opens a window for a person."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    errors = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS.split())

        def window(username=None):
            page = browser.new_context().new_page()
            page.set_default_timeout(PATIENCE_MS)
            page.on("console", lambda message: message.type == "error" and errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.goto(site)
            if username:
                page.get_by_label("Username").fill(username)
                page.get_by_label("Password").fill(PASSWORD)
                page.keyboard.press("Enter")
                shows(page, "Quarters")
            return page

        yield window
        browser.close()
    assert errors == []


def shows(page, words):
    from playwright.sync_api import expect

    expect(page.locator("main")).to_contain_text(words)


def follow(page, *labels):
    for label in labels:
        page.locator("main, .side").get_by_role("link", name=label, exact=True).first.click()


def press(page, label):
    page.locator("main").get_by_role("button", name=label, exact=True).click()


def menu(page, *labels):
    for label in labels:
        page.get_by_role("navigation", name="Main").get_by_text(label, exact=True).click()


def upload(page, folder, **tables):
    menu(page, "Book", "Upload a book")
    page.get_by_label("Files").set_input_files(sorted(write_book(folder, SETTINGS, **tables).iterdir()))
    press(page, "Upload")


def explain_and_submit(page):
    follow(page, "Findings and explanations")
    shows(page, "To explain before submission")
    while (waiting := page.get_by_role("link", name="Explain all")).count():
        waiting.first.click()
        page.get_by_label("Explanation", exact=True).fill("Confirmed with the desk.")
        press(page, "Save")
        shows(page, "It is on the record.")
    follow(page, "Overview", "Submit")
    press(page, "Submit")
    shows(page, "waits for approval")


def from_queue(page, task, verb):
    menu(page, "Work queue")
    page.get_by_role("link", name=task).click()
    follow(page, verb)
    page.locator("#form").wait_for()
    for box in page.get_by_label("I have read").all():
        box.check()
    press(page, verb)


def approve_sign_and_file(preparer, approver, signer):
    from_queue(approver, "Approve the filing", "Approve")
    shows(approver, "is now approved")
    from_queue(signer, "Sign the filing", "Sign")
    shows(signer, "is now signed")
    from_queue(preparer, "Send the filing", "Mark as filed")
    shows(preparer, "is now filed")


def propose_override(page):
    menu(page, "Overrides")
    follow(page, "Propose an override", "Input")
    page.get_by_label("Target").select_option(label="Rating")
    for label, value in {"Scope": "CP", "Value": "good", "Reason": "Upgraded."}.items():
        page.get_by_label(label).fill(value)
    page.get_by_label("Attachment").set_input_files({"name": "memo.txt", "mimeType": "text/plain", "buffer": b"Memo"})
    press(page, "Propose")
    shows(page, "cannot be calculated with this value")
    page.get_by_label("Value").fill("A")
    press(page, "Propose")
    shows(page, "memo.txt")  # the file stayed chosen through the refusal


def try_a_deal(page):
    """The same swap again at market adds 1.4 × 13,929.20, as it stands alone too."""
    follow(page, "What if")
    for label, value in {"Counterparty": "CP", "Notional": "a million", "End": "3Y"}.items():
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_label("Product").select_option("swap")
    page.get_by_label("Direction").select_option("long")
    press(page, "Calculate")
    shows(page, "is not a number")
    page.get_by_label("Notional", exact=True).fill("1000000")
    press(page, "Calculate")
    shows(page, "7,039,002")


def test_a_quarter_from_upload_to_restatement_and_the_supervisors_drill_down(site, tmp_path):
    # A swap of a million for three years adds 0.5% × 1,000,000 × (1 − e^−0.15) / 0.05 = 13,929.20 to its value of
    # five million, and EAD is 1.4 times the sum. Rated A, it weighs 50%. The restatement finds the value was six.
    with chromium(site) as window:
        preparer, approver, second, signer = map(window, ("preparer", "approver", "second", "signer"))
        upload(preparer, tmp_path / "refused", trades=[trade(notional="lots")])
        shows(preparer, "The book was refused")
        with preparer.expect_download() as findings:
            follow(preparer, "Download as CSV")
        assert "lots" in findings.value.path().read_text()
        upload(preparer, tmp_path / "first", trades=[trade(mtm=5_000_000)])
        shows(preparer, "7,019,501")  # with no reload: the page follows the run
        try_a_deal(preparer)

        propose_override(preparer)
        for person in (approver, second):
            from_queue(person, "Decide on override 1", "Approve")
            shows(person, "−3,509,750")
        menu(preparer, "Review", "Runs")
        follow(preparer, "Run 1")
        shows(preparer, "The run is stale")
        follow(preparer, "Run again")
        press(preparer, "Start the run")
        shows(preparer, "3,509,750")
        explain_and_submit(preparer)
        approve_sign_and_file(preparer, approver, signer)
        with signer.expect_download() as report:
            follow(signer, "report.pdf")
        report.value.save_as(tmp_path / "report.pdf")

        follow(preparer, "Restate")
        preparer.get_by_label("Reason").fill("The swap was valued wrongly.")
        press(preparer, "Restate")
        upload(preparer, tmp_path / "second", trades=[trade(mtm=6_000_000)])
        shows(preparer, "8,419,501")
        follow(preparer, "Submit")  # the warning's explanation still holds
        press(preparer, "Submit")
        shows(preparer, "+1,400,000")
        approve_sign_and_file(preparer, approver, signer)

        supervisor = window("supervisor")
        follow(supervisor, "30 September 2026", "8,419,501", "CP")
        shows(supervisor, "Override 1")
        for label in ("T1", "EUR", "T1", "trades.csv, row 2"):  # its netting set, hedging set, trade and row
            supervisor.locator("td").get_by_role("link", name=label, exact=True).first.click()
        shows(supervisor, "6000000")
        menu(supervisor, "Review", "Verify a report")
        supervisor.get_by_label("Report", exact=True).set_input_files(tmp_path / "report.pdf")
        press(supervisor, "Verify")
        shows(supervisor, "It is superseded")
        shows(supervisor, "Pat Signer")

        menu(supervisor, "Review", "Audit trail")
        supervisor.wait_for_url("**/audit/")
        supervisor.keyboard.press("/")
        supervisor.keyboard.type("no-such-word")
        shows(supervisor, "Nothing matches")
        press(supervisor, "Verify the chain")
        shows(supervisor, "is intact")


def test_single_sign_on_gets_through_the_content_security_policy(site, provider):
    provider.claims = {"sub": "1", "email": "supervisor@bank.example", "email_verified": True}
    with chromium(site) as window:
        page = window()
        press(page, "Continue with single sign-on")
        shows(page, "Quarters")


def test_a_page_follows_its_job_whose_outcome_outlasts_the_asker(tmp_path):
    need(shutil.which("chromium"), "chromium")
    with Installation(tmp_path, no_proxy="127.0.0.1") as installation:
        installation.finish(installation.python("-c", MAKE_PEOPLE))
        pause = installation.pause_after("xvareg.audit.verification:check_files")
        _, port = installation.serve(**pause.environment)
        with chromium(f"http://127.0.0.1:{port}/") as window:
            page, other = window("supervisor"), window("preparer")
            menu(page, "Review", "Audit trail")
            press(page, "Verify the chain")
            shows(page, "Checking the stored files")
            shows(page, "15% done")
            page.close()
            menu(other, "Review", "Jobs")
            follow(other, "Verifying the audit trail")
            shows(other, "15% done")
            pause.go()
            shows(other, "is intact")  # with no reload
