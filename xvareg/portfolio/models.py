"""A book's versions, and their rows.

A row model has a column for what is commonly queried. Every other cell that is not blank is in `cells`, so a new
input column or table needs no migration.
"""

import json
from typing import Any, ClassVar

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from calculations.language import say
from xvareg.accounts.models import Institution
from xvareg.audit.models import AppendOnly
from xvareg.wording import Worded


class StoredTable(AppendOnly):
    """The content of one input table. Versions in which the table is the same share it."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    name = models.CharField(max_length=100)
    model = models.CharField(max_length=100)  # the row model that holds it
    digest = models.CharField(max_length=64)  # of a Parquet copy of its rows, against which they are verified
    rows = models.BigIntegerField()

    audited_fields = ("institution_id", "name", "model", "digest", "rows")

    class Meta:
        constraints = (models.UniqueConstraint(fields=("institution", "name", "digest"), name="table_stored_once"),)

    def __str__(self) -> str:
        return self.name


class BookVersion(AppendOnly, Worded):
    """One load of an institution's book for a date. A correction is a new version."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="books")
    as_of = models.DateField()
    number = models.PositiveIntegerField()
    digest = models.CharField(max_length=64)  # of the source files and of what was read from them
    name = models.TextField()  # of the folder or file that was loaded
    options = models.JSONField(default=dict)  # settings given in place of the files' own
    sources = models.JSONField()  # the digest of each file as it was given, by name
    frozen = models.JSONField()  # the digest of each file of the book as it was read, by name
    tables = models.JSONField()  # the id of each StoredTable, by name
    row_counts = models.JSONField()
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # none from the command line
    actor = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)

    audited_fields = (
        "institution_id", "as_of", "number", "digest", "name", "options", "sources", "frozen", "tables", "row_counts",
        "created_by_id", "actor", "created_at",
    )  # fmt: skip
    worded_fields = ("name",)

    class Meta:
        ordering = ("-as_of", "-number")
        constraints = (
            models.UniqueConstraint(fields=("institution", "as_of", "number"), name="version_numbered_once"),
            models.UniqueConstraint(fields=("institution", "as_of", "digest"), name="book_stored_once"),
        )

    def __str__(self) -> str:
        return say("book of {as_of}, version {number}", as_of=self.as_of, number=self.number)


class Row(AppendOnly):
    """A row of an input table, as it was read."""

    # The database does not check this key, which would double the time of a large load. `audit verify` does.
    table = models.ForeignKey(StoredTable, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False)
    row = models.IntegerField()  # in the source file; 0 if it came from none
    cells = models.TextField()  # a JSON object

    key_field: ClassVar[str]  # what identifies the row from one version to the next
    bulk_loaded = True

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return getattr(self, self.key_field)

    def as_dict(self) -> dict[str, Any]:
        """The cells that are not blank, by input column. Dates are ISO text."""
        own = {field.name: getattr(self, field.attname) for field in self._meta.fields if field.name not in NOT_INPUT}
        named = {INPUT_NAMES.get(name, name): value for name, value in own.items() if value not in (None, "")}
        dated = {name: value.isoformat() for name, value in named.items() if hasattr(value, "isoformat")}
        return named | dated | json.loads(self.cells)


NOT_INPUT = ("id", "table", "row", "cells", "row_key")
INPUT_NAMES = {"exposure_class": "class"}  # where a field cannot have its input column's name


class Counterparty(Row):
    counterparty = models.TextField()
    name = models.TextField()
    exposure_class = models.TextField()
    lei = models.TextField()
    rating = models.TextField()

    key_field = "counterparty"

    class Meta:
        indexes = (models.Index(fields=("table", "counterparty"), name="counterparty_key"),)


class MasterAgreement(Row):
    """An ISDA or other master agreement."""

    agreement = models.TextField()
    counterparty = models.TextField()
    form = models.TextField()
    signed = models.DateField(null=True)
    governing_law = models.TextField()

    key_field = "agreement"

    class Meta:
        indexes = (models.Index(fields=("table", "agreement"), name="agreement_key"),)


class NettingSet(Row):
    """A netting set and its CSA terms."""

    netting_set = models.TextField()
    counterparty = models.TextField()
    agreement = models.TextField()
    enforceable = models.BooleanField()
    margined = models.BooleanField()
    currency = models.TextField()
    threshold = models.FloatField(null=True)
    mta = models.FloatField(null=True)
    independent_amount = models.FloatField(null=True)
    imm = models.BooleanField()

    key_field = "netting_set"

    class Meta:
        indexes = (models.Index(fields=("table", "netting_set"), name="netting_set_key"),)


class Collateral(Row):
    netting_set = models.TextField()
    kind = models.TextField()
    amount = models.FloatField(null=True)
    currency = models.TextField()
    asset = models.TextField()

    key_field = "netting_set"

    class Meta:
        indexes = (models.Index(fields=("table", "netting_set"), name="collateral_key"),)


class Trade(Row):
    trade_id = models.TextField()
    netting_set = models.TextField()
    counterparty = models.TextField()
    product = models.TextField()
    direction = models.TextField()
    notional = models.FloatField(null=True)
    currency = models.TextField()
    end_date = models.DateField(null=True)
    mtm = models.FloatField(null=True)

    key_field = "trade_id"

    class Meta:
        indexes = (models.Index(fields=("table", "trade_id"), name="trade_key"),)


class Hedge(Row):
    hedge = models.TextField()
    kind = models.TextField()
    counterparty = models.TextField()
    notional = models.FloatField(null=True)
    currency = models.TextField()
    end_date = models.DateField(null=True)

    key_field = "hedge"

    class Meta:
        indexes = (models.Index(fields=("table", "hedge"), name="hedge_key"),)


class MarketDatum(Row):
    """An exchange rate, a point of a curve, a fixing, a spread or a model parameter."""

    row_key = models.TextField()  # the table's key columns, joined by |

    key_field = "row_key"

    class Meta:
        indexes = (models.Index(fields=("table", "row_key"), name="market_datum_key"),)


class OtherRow(Row):
    """A row of any other table, including those that later releases declare."""

    row_key = models.TextField()

    key_field = "row_key"

    class Meta:
        indexes = (models.Index(fields=("table", "row_key"), name="other_row_key"),)


_MODELS: dict[str, type[Row]] = {
    "counterparties": Counterparty,
    "agreements": MasterAgreement,
    "netting_sets": NettingSet,
    "collateral": Collateral,
    "trades": Trade,
    "hedges": Hedge,
    **dict.fromkeys(("fx", "curves", "quotes", "fixings", "credit_spreads", "models", "correlations"), MarketDatum),
}
ROW_MODELS: dict[str, type[Row]] = {model.__name__: model for model in _MODELS.values()} | {"OtherRow": OtherRow}


def model_for(table: str) -> type[Row]:
    return _MODELS.get(table, OtherRow)
