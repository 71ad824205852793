"""The rest of the module, written out as another tool would write it, with none of our own writer."""

import io
import json
import zipfile

from tests.reports.forms import books

ENTRY_POINT = "http://www.eba.europa.eu/eu/fr/xbrl/crr/fws/corep/4.2/mod/corep_of.json"
# Data points of release 4.2, from the EBA's lists: C 02.00 rows 0640 and 0666, and C 01.00 row 0010.
CVA_RISK, REDUCED_BASIC, OWN_FUNDS = "dp3295621", "dp3295597", "dp33413"
PARAMETERS = {
    "entityID": f"rs:{books.LEI}.IND",
    "refPeriod": "2026-09-30",
    "baseCurrency": "iso4217:EUR",
    "decimalsMonetary": "0",
}


def table(*rows, header="datapoint,factValue"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def files(cva_risk, reduced_basic=None, *, entry_point=ENTRY_POINT, **parameters):
    about = {"documentType": "https://xbrl.org/2021/xbrl-csv", "extends": [entry_point]}
    given = (each for each in (PARAMETERS | parameters).items() if each[1] is not None)
    indicators = [("C_01.00", "true"), ("C_02.00", "true"), ("C_25.01", "false"), ("C_34.02", "false")]
    return {
        "report.json": json.dumps({"documentInfo": about}),
        "parameters.csv": table(*given, header="name,value"),
        "FilingIndicators.csv": table(*indicators, header="templateID,reported"),
        "c_01.00.csv": table((OWN_FUNDS, 9_000_000)),
        "c_02.00.a.csv": table((CVA_RISK, cva_risk), (REDUCED_BASIC, reduced_basic or cva_risk)),
    }


def zipped(contents, folder="rest/reports/"):
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w") as archive:
        for name, content in contents.items():
            archive.writestr(zipfile.ZipInfo(name[1:] if name.startswith("/") else folder + name), content)
    return sink.getvalue()
