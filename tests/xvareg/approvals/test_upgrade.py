"""Overrides that release 0.3.0 edited in place get their versions back.

That release made edited_in_0.3.0.zip, with stand-ins for the reports and its own code. Never regenerate it. September
was filed with overrides 1, 2 and 3, which ran to December. Then override 1 gained a second approver and had an edit
rejected, 2 was moved to December by an approved edit, and 3 was left with an edit pending.
"""

import json
from pathlib import Path

import pytest

from tests.xvareg.operations.installation import Installation

UPGRADE = """
import json, sys
from datetime import date
from pathlib import Path
from xvareg import startup
startup.configure()
from xvareg.approvals.models import OverrideVersion
from xvareg.approvals.versions import overrides_in_force
from xvareg.filings.materiality import register_of
from xvareg.filings.models import Filing
from xvareg.operations.backups import restore

fault = restore(actor="command:operator@example", source=Path(sys.argv[1]), passphrase=None).fault
filing = Filing.objects.get()
dates = [overrides_in_force(institution=filing.institution, as_of=day) for day in (filing.as_of, date(2026, 12, 31))]
print(json.dumps({
    "fault": fault,
    "versions": [[v.number, v.value, v.author.username, v.status] for v in OverrideVersion.objects.all()],
    "in force": [[v.value for v in versions] for versions in dates],
    "approvers": [list(map(str, each.approvers)) for each in register_of(filing.run).overrides],
}))
"""


@pytest.mark.slow
def test_every_version_returns_and_the_trail_still_verifies(tmp_path):
    with Installation(tmp_path) as site:
        printed = site.finish(site.python("-c", UPGRADE, Path(__file__).with_name("edited_in_0.3.0.zip")))
    found = json.loads(printed.splitlines()[-1])
    assert not found["fault"]
    assert found["versions"] == [
        [1, "BB", "preparer", "superseded"],
        [1, "CCC", "colleague", "rejected"],
        [2, "10", "preparer", "superseded"],
        [2, "20", "preparer", "approved"],
        [3, "10", "preparer", "approved"],
        [3, "30", "preparer", "pending"],
    ]
    assert found["in force"] == [["BB", "10", "10"], ["20", "10"]]
    assert found["approvers"] == [["approver"]] * 3
