"""The forms in which a source system's columns and codes are matched to ours."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from django import forms
from django.forms.boundfield import BoundField

from calculations.book.mapping import CONVENTIONS, SourceMapping, TableMapping
from calculations.book.mapping_steps import SIGN_MEANINGS, Filter, Legs, Scale, Sign
from calculations.book.preview import Sample
from calculations.book.tables import GIVEN_TABLES, TABLES
from calculations.book.wording import in_words
from calculations.language import say, say_as
from calculations.overrides.labels import label
from xvareg.mappings.patterns import usual_name
from xvareg.web.forms import column_options, options, words
from xvareg.web.spelling import as_meant, as_offered

_CODE_LINE = re.compile(r"\s*(\w+)\s*:(.*)=(.*)")
_CONSTANT_LINE = re.compile(r"\s*(\w+)\s*=(.*)")
_FILTER_LINE = re.compile(r"\s*((?i:keep|drop))\s+([^=]+)=(.*)")
_SCALE_LINE = re.compile(r"\s*(\w+)\s*=\s*(\S+)\s*(?:for\s+|$)(.*)")
_BLANK = "(blank)"
_OF_TRADES = ("sign_header", "sign_positive", "sign_products", "legs", "legs_order", "legs_split")
_MARKS = {"point": say_as("decimal mark", "point"), "comma": say_as("decimal mark", "comma")}
_LEG_VALUES = (
    ("", say("No: a row is a trade")),
    ("sum", say("Yes, and add up the legs' market values")),
    ("repeated", say("Yes, and each row repeats the trade's market value")),
)


class SampleForm(forms.Form):
    name = forms.CharField(
        label=say("Name"), help_text=say("Usually the source system's. A name that exists gets a new version.")
    )
    table = forms.ChoiceField(
        label=say("Table"),
        choices=options(GIVEN_TABLES, label=in_words),
        initial="trades",
        help_text=say("The table that the file holds."),
    )
    file = forms.FileField(
        label=say("Sample file"), help_text=say("An extract as the system gives it. A sample stays in your session.")
    )
    sheet = forms.CharField(label=say("Sheet"), required=False, help_text=say("For a workbook with several sheets."))


def _lines(text: str, pattern: re.Pattern[str], example: str) -> list[tuple[str, ...]]:
    found = [(line, pattern.fullmatch(line)) for line in text.splitlines() if line.strip()]
    if wrong := [line for line, match in found if not match]:
        raise forms.ValidationError(say("'{line}' is not of the form {example}.", line=wrong[0][:80], example=example))
    return [tuple(part.strip() for part in match.groups()) for _, match in found if match]


def _plain(header: str) -> str:
    return " ".join(header.split())


def _shown(values: Sequence[str]) -> list[str]:
    return [value or _BLANK for value in values]


def _step_lines(saved: TableMapping) -> dict[str, str]:
    """A table's steps, as the form's fields show them."""
    filters = (
        f"{'keep' if each.keep else 'drop'} {each.header} = {' | '.join(_shown(each.keep or each.drop))}"
        for each in saved.filters
    )
    scales = (
        f"{each.column} = {as_offered(each.by)} for {', '.join(each.products)}".removesuffix(" for ")
        for each in saved.scales
    )
    lines = {"filters": "\n".join(filters), "scales": "\n".join(scales)}
    if sign := saved.sign:
        products = "\n".join(f"{product} = {meaning}" for product, meaning in sign.products.items())
        lines |= {"sign_header": sign.header, "sign_positive": sign.positive, "sign_products": products}
    if legs := saved.legs:
        lines |= {"legs": legs.mtm, "legs_order": legs.order, "legs_split": legs.split}
    return lines


def _code_field(column: str, code: str) -> str:
    return "code_" + hashlib.sha256(f"{column}:{code}".encode()).hexdigest()[:16]


class MatchForm(forms.Form):
    """A choice for each of the sample's columns, and one for each code that is not recognised."""

    all_optional = True

    source = forms.CharField(
        label=say("File or sheet name"), required=False, help_text=say("* stands for anything, such as a date.")
    )
    date_order = forms.ChoiceField(
        label=label("date_order"), required=False, choices=options(CONVENTIONS["date_order"], say("From the book"))
    )
    decimal_mark = forms.ChoiceField(
        label=label("decimal_mark"),
        required=False,
        choices=options(CONVENTIONS["decimal_mark"], say("From the book"), _MARKS.__getitem__),
    )
    codes = words(say("Codes"), required=False, help_text=say("One on each line, as in product: IRD = swap."), rows=5)
    constants = words(
        say("Constants"), required=False, help_text=say("For a blank or missing column, as in currency = EUR."), rows=2
    )
    comment = forms.CharField(label=say("Comment"), required=False, help_text=say("What changed, and why."))

    filters = words(
        say("Filters"),
        required=False,
        help_text=say("As in keep STATUS = LIVE | VERIFIED, or drop BOOK = TEST* | (blank)."),
    )
    scales = words(
        say("Scales"),
        required=False,
        help_text=say("As in notional = 1000, or strike = {factor} for cap, floor.", factor=0.01),
    )
    sign_header = forms.ChoiceField(
        label=say("Direction from the sign of"), required=False, help_text=say("Wherever the file gives no direction.")
    )
    sign_positive = forms.ChoiceField(
        label=say("A positive number means"),
        required=False,
        choices=options(SIGN_MEANINGS),
        help_text=say("Receive and pay speak of the row's leg: of a swap in one row, the fixed one."),
    )
    sign_products = words(
        say("Except for"), required=False, help_text=say("One on each line, as in cds = long."), rows=1
    )
    legs = forms.ChoiceField(label=say("Join the rows of one trade_id"), required=False, choices=_LEG_VALUES)
    legs_order = forms.ChoiceField(
        label=say("Order its legs by"),
        required=False,
        help_text=say("In one currency, a fixed leg comes first anyway."),
    )
    legs_split = forms.ChoiceField(
        label=say("Split it into trades by"),
        required=False,
        help_text=say("Such as the near and far parts of an FX swap."),
    )

    def __init__(self, data: Any, *, sample: Sample, base: SourceMapping, columns: list[str]) -> None:
        saved = base.tables.get(sample.table, TableMapping())
        codes = (f"{name}: {theirs} = {ours}" for name, pairs in saved.codes.items() for theirs, ours in pairs.items())
        initial = {
            **base.settings,
            "source": saved.source or usual_name(sample.file),
            "codes": "\n".join(codes),
            "constants": "\n".join(
                f"{name} = {as_offered(value, f'{sample.table}.{name}')}" for name, value in saved.constants.items()
            ),
        }
        super().__init__(data, initial=initial | _step_lines(saved))
        headers = dict.fromkeys(filter(None, (*map(_plain, sample.headers), *saved.step_headers)))
        for name, blank in (
            ("sign_header", say("No column")),
            ("legs_order", say("The file's order")),
            ("legs_split", say("Nothing")),
        ):
            self.fields[name].choices = [("", blank), *((each, each) for each in headers)]  # type: ignore[attr-defined]
        for name in _OF_TRADES if sample.table != "trades" else ():
            del self.fields[name]
        self.sample, self.base, self.saved, self._asked = sample, base, saved, list[tuple[str, str]]()
        choices = [
            ("", say("Ignore")),
            *(
                (each.name, say("{column} (required)", column=each.name) if each.required else each.name)
                for each in TABLES[sample.table].columns
            ),
        ]
        for place, header in enumerate(sample.headers):
            if header.strip():
                self.fields[f"column_{place}"] = forms.ChoiceField(
                    label=header, required=False, choices=choices, initial=columns[place]
                )

    def ask_for(self, unknown: Mapping[str, list[str]]) -> None:
        """Add a field for each of these codes."""
        for name, codes in unknown.items():
            column = TABLES[self.sample.table].column(name)
            choices = column_options(column, say("Not matched"))
            for code in codes:
                widget = forms.Select(choices=choices) if choices else None
                self.fields[_code_field(name, code)] = forms.CharField(label=code, required=False, widget=widget)
                self._asked.append((name, code))

    def answers(self, unknown: Mapping[str, list[str]]) -> list[tuple[str, ...]]:
        """What was sent for those of these codes that the page asked about."""
        sent = (
            (name, code, self.data.get(_code_field(name, code), "").strip())
            for name in unknown
            for code in unknown[name]
        )
        return [answer for answer in sent if answer[2]]

    def clean_codes(self) -> list[tuple[str, ...]]:
        return _lines(self.cleaned_data["codes"], _CODE_LINE, say("column: their code = our value"))

    def clean_constants(self) -> list[tuple[str, ...]]:
        lines = _lines(self.cleaned_data["constants"], _CONSTANT_LINE, say("column = value"))
        stored = self.saved.constants.values()
        return [(name, as_meant(value, f"{self.sample.table}.{name}", *stored)) for name, value in lines]

    def clean_filters(self) -> list[Filter]:
        found = []
        for verb, header, listed in _lines(
            self.cleaned_data["filters"], _FILTER_LINE, say("keep HEADER = value | value")
        ):
            values = ["" if value.strip() == _BLANK else value.strip() for value in listed.split("|")]
            found.append(Filter(header, **{verb.lower(): values}))
        return found

    def clean_scales(self) -> list[Scale]:
        lines = _lines(self.cleaned_data["scales"], _SCALE_LINE, say("column = number"))
        stored = [each.by for each in self.saved.scales]
        return [
            Scale(column, as_meant(by, "", *stored), products.replace(",", " ").split())
            for column, by, products in lines
        ]

    def clean_sign_products(self) -> dict[str, str]:
        return dict(_lines(self.cleaned_data["sign_products"], _CONSTANT_LINE, say("product = long")))  # type: ignore[arg-type]

    def _steps(self) -> dict[str, Any]:
        values = self.cleaned_data
        steps = {"filters": values["filters"], "scales": values["scales"]}
        if values.get("sign_header"):
            steps["sign"] = Sign(values["sign_header"], values["sign_positive"], values["sign_products"])
        if values.get("legs"):
            steps["legs"] = Legs(values["legs"], values["legs_order"], values["legs_split"])
        return steps

    def definition(self, answers: list[tuple[str, ...]]) -> dict[str, Any]:
        """The whole mapping, with this table as the valid form has it. Columns that the sample lacks are kept."""
        values, table = self.cleaned_data, self.sample.table
        kept = self.saved.columns
        chosen = {
            _plain(header): values[f"column_{at}"] for at, header in enumerate(self.sample.headers) if header.strip()
        }
        columns = {header: ours for header, ours in kept.items() if not ours or ours not in chosen.values()} | chosen
        codes: dict[str, dict[str, str]] = {}
        for name, theirs, ours in (*values["codes"], *answers):
            codes.setdefault(name, {})[theirs] = ours
        edited = TableMapping(values["source"], columns, codes, dict(values["constants"]), **self._steps())
        settings = {name: values[name] for name in CONVENTIONS if values[name]}
        return replace(self.base, tables={**self.base.tables, table: edited}, settings=settings).to_dict()

    @property
    def column_rows(self) -> list[tuple[BoundField, str]]:
        places = (place for place in range(len(self.sample.headers)) if f"column_{place}" in self.fields)
        return [(self[f"column_{place}"], " · ".join(self.sample.examples(place))) for place in places]

    @property
    def code_rows(self) -> list[tuple[BoundField, str]]:
        return [(self[_code_field(name, code)], name) for name, code in self._asked]

    def visible_fields(self) -> list[BoundField]:
        """Those that the page does not lay out as tables. The steps come before the comment."""
        fields = [field for field in super().visible_fields() if not field.name.startswith(("column_", "code_"))]
        return sorted(fields, key=lambda field: field.name == "comment")
