import json
import os
import re
import subprocess
import sys

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow

LOOK = """
import json, sys
from xvareg import startup
startup.start()
from django.contrib.auth.models import User
from xvareg.approvals.models import Override
from xvareg.filings.models import Filing
from xvareg.runs.models import Run
print(json.dumps({
    "filings": [(str(each.as_of), each.status) for each in Filing.objects.reverse()],
    "unmerged": Filing.objects.filter(merge=None).count(),
    "commented": Filing.objects.exclude(commentary=None).count(),
    "confirmed": [len(each.confirmations) for each in Filing.objects.all()],
    "pending": Override.objects.filter(status="pending").count(),
    "latest": str(Run.objects.first().as_of),
    "group": [run.status for run in Run.objects.filter(institution__name="Grupo Ejemplo")],
    "signs in": User.objects.get(username="demo-signer").check_password(sys.argv[1]),
}))
"""


def test_the_demo_tells_its_story_once_however_often_it_runs(tmp_path):
    environment = {name: value for name, value in os.environ.items() if not re.match("DATABASE_|CELERY_|DJANGO_", name)}
    environment["XVAREG_HOME"] = str(tmp_path)

    def python(*words):
        done = subprocess.run([sys.executable, *words], cwd=ROOT, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    first, second = (python("manage.py", "demo", "--no-serve") for _ in range(2))
    assert ("already loaded" in first, "already loaded" in second) == (False, True)
    assert json.loads(python("-c", LOOK, re.search(r"demo-signer +(\S+)", second)[1])) == {
        "filings": [
            ["2025-12-31", "filed"],
            ["2026-03-31", "superseded"],
            ["2026-03-31", "filed"],
            ["2026-06-30", "filed"],
        ],
        "unmerged": 0,
        "commented": 4,
        "confirmed": [1, 1, 1, 1],
        "pending": 1,
        "latest": "2026-09-30",
        "group": ["completed"],
        "signs in": True,
    }
    report = re.search(r"restated +(.+report\.pdf)", second)[1]
    assert "Sergio Ficticio" in python("manage.py", "verify", report.replace("report.pdf", "summary.pdf"))
    python("manage.py", "audit", "verify", report)
