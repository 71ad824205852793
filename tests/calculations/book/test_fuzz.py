"""Damaged files are read or refused. Nothing else may happen."""

import io
import json
import os
import random
import zipfile

import pytest

from calculations.book.frozen import freeze
from calculations.book.mapping import SourceMapping
from calculations.book.reading import read_files
from calculations.book.tables import SETTINGS, TABLES
from calculations.core.findings import BookRefused
from tests.calculations.book.support import files, zipped
from tests.calculations.book.test_fire import DOCUMENT, GIVEN
from tests.calculations.book.test_forms import Form, random_book
from tests.calculations.book.test_mapping import DEFINITION

ROUNDS = int(os.environ.get("XVAREG_FUZZ_ROUNDS", 25))
SCRAPS = [
    "", " ", '"', ",", ";", "\n", "\r", "\0", "-", "%", "{x}", "{0", "1e400", "-0", "1.000", "9" * 400, "٣", "²",
    "\ue000", "\ue000x", "\ue0001", "#N/A", "NULL", "0000-00-00", "1/2/3", "999Y", "-200Y", "€", "(", "total", "sep=",
    "T1", "CP", "swap", "pay", "yes", "0", "1", "3Y", "USD", "2200-12-31",
]  # fmt: skip
VALUES = [None, True, 0, -1, 1.5, 1e308, 10**400, [], {}, [{}], {"a": []}, "\ud800", *SCRAPS]


def survives(action):
    """Whether the input was accepted. A refusal must say why."""
    try:
        action()
    except BookRefused as refusal:
        assert str(refusal).encode()
        return False
    return True


def damaged(draw, content):
    content = bytearray(content)
    for _ in range(draw.randrange(1, 4)):
        at = draw.randrange(len(content) + 1)
        content[at : at + draw.choice([0, 1, 1, 8, 10**6])] = draw.choice(
            [draw.choice(SCRAPS).encode(), draw.randbytes(1)]
        )
    return bytes(content)


def mutated(draw, value):
    if not isinstance(value, dict | list) or not value or draw.random() < 0.03:
        return draw.choice(VALUES)
    copy, key = value.copy(), draw.choice(list(value) if isinstance(value, dict) else range(len(value)))
    copy[key] = mutated(draw, value[key])
    return copy


def test_damaged_bytes():
    outcomes = set()
    for seed in range(3 * ROUNDS):
        draw = random.Random(seed)
        tables = random_book(draw)
        given = Form(draw).files(tables | {"trades": tables["trades"][:5]})
        name = draw.choice(list(given))
        if name.endswith(".xlsx") and draw.random() < 0.8:
            archive = zipfile.ZipFile(io.BytesIO(given[name]))
            parts, part = {each: archive.read(each) for each in archive.namelist()}, draw.choice(archive.namelist())
            given[name] = zipped(parts | {part: damaged(draw, parts[part])})
        else:
            given[name] = damaged(draw, given[name])
        outcomes.add(survives(lambda given=given: freeze(read_files(given))))
    assert outcomes == {True, False}


def test_odd_cells_in_every_table_and_setting():
    draw, outcomes = random.Random(0), set()
    for _ in range(ROUNDS):
        table = draw.choice(list(TABLES.values()))
        rows = [
            [column.name for column in table.columns],
            *([draw.choice(SCRAPS) for _ in table.columns] for _ in range(4)),
        ]
        text = "\n".join(
            ";".join('"' + cell.replace('"', '""').replace("\0", "") + '"' for cell in row) for row in rows
        )
        outcomes.add(survives(lambda text=text, name=table.name: read_files(files(**{name: text}))))
        settings = {draw.choice(list(SETTINGS)): draw.choice(SCRAPS)}
        outcomes.add(survives(lambda settings=settings: freeze(read_files(files(), settings=settings))))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("document", "read"),
    [
        (DOCUMENT, lambda content: freeze(read_files({"fire.json": content}, settings=GIVEN))),
        (DEFINITION, lambda content: read_files(files(), mapping=SourceMapping.from_json(content))),
    ],
    ids=["fire", "mapping"],
)
def test_json_of_the_wrong_shape(document, read):
    draw = random.Random(0)
    contents = [json.dumps(mutated(draw, document)).encode() for _ in range(ROUNDS)]
    assert {survives(lambda content=content: read(content)) for content in contents} == {True, False}
