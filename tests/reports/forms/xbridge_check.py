"""Run by eba-xbridge's own Python. Prints, for each package named, a list of all that is wrong with it.

Its validator passes over data points unless report.json declares namespaces, which an EBA package does not. So the
ids, the open keys and the listed values are compared here with the lists that it carries.
"""

import csv
import json
import sys
import zipfile
from functools import cache
from importlib.resources import files


@cache
def official_tables(entry_point):
    folder = files("xbridge") / "modules"
    name = json.loads((folder / "index.json").read_text())[entry_point.replace(".json", ".xsd")]
    return {table["url"]: table for table in json.loads((folder / name).read_text())["tables"]}


def unlisted(path):
    with zipfile.ZipFile(path) as archive:
        texts = {name.rpartition("/")[2]: archive.read(name).decode() for name in archive.namelist()}
    tables = official_tables(json.loads(texts["report.json"])["documentInfo"]["extends"][0])
    for name in (name for name in texts if name.startswith("c_")):
        allowed = {each["code"]: each["allowed_values"] for each in tables[name]["variables"]}
        header, *rows = csv.reader(texts[name].splitlines())
        if sorted(header[2:]) != sorted(tables[name]["open_keys"]):
            yield f"{name} has the keys {header[2:]}"
        for point, value, *_ in rows:
            if point not in allowed or (allowed[point] and value not in allowed[point]):
                yield f"{name} has no {point} that may be {value}"


def faults(path):
    from xbridge.validation import validate

    kinds = (kind for scope in validate(path, eba=True).values() for kind in scope.values())
    return [*(each["message"] for kind in kinds for listed in kind.values() for each in listed), *unlisted(path)]


if __name__ == "__main__":
    print(json.dumps([faults(path) for path in sys.argv[1:]]))
