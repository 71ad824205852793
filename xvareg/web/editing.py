"""Forms that edit something which others may be editing too."""

import json
import re
from typing import Any

from django import forms

from calculations.language import say, say_as
from xvareg.accounts.errors import require_as_seen
from xvareg.web.parts import Cell, Grid, Part


class EditForm(forms.Form):
    """`initial` holds the record as it now stands, and the form carries the values that it showed when it was opened.

    So it can tell its user's changes from a colleague's. A field that is not in `initial` is no part of the record.
    """

    shown = forms.CharField(widget=forms.HiddenInput, required=False)
    meanwhile: tuple[Part, ...] = ()  # after a conflict, both versions

    def get_initial_for_field(self, field: forms.Field, field_name: str) -> Any:
        return (
            json.dumps(self._present()) if field_name == "shown" else super().get_initial_for_field(field, field_name)
        )

    def seen(self) -> dict[str, str]:
        """The record's values, as text, when the form was opened."""
        try:
            shown = dict(json.loads(self.data.get("shown", "")))
        except (ValueError, TypeError):
            shown = {}
        return {name: str(shown.get(name, text)) for name, text in self._present().items()}

    def changes(self) -> dict[str, Any]:
        """The cleaned values of the fields that its user changed."""
        return {name: self.cleaned_data[name] for name in self._typed()}

    def require_no_clash(self) -> None:
        require_as_seen(seen=self.seen(), present=self._present(), wanted=self._typed())

    def catch_up(self) -> None:
        """Show what a colleague changed, and take it into each field that this user left alone."""
        seen, present, typed = self.seen(), self._present(), self._typed()
        theirs = [name for name in present if present[name] != seen[name]]
        rows = [
            [
                self[name].label,
                *(self._cell(name, values[name]) for values in (seen, present)),
                self._cell(name, typed[name]) if name in typed else say("not changed"),
            ]
            for name in theirs
        ]
        note = say("The form now has your changes, and theirs where you made none. Send it again to keep that.")
        self.meanwhile = (
            (Grid([say("Field"), say_as("value", "Was"), say("Saved since"), say("Yours")], rows, note=note),)
            if rows
            else ()
        )
        data = self.data.copy()  # type: ignore[attr-defined]
        for name in theirs:
            data[name] = typed.get(name, present[name])
        data["shown"] = json.dumps(present)
        self.data = data

    def _present(self) -> dict[str, str]:
        names = [name for name, field in self.fields.items() if name in self.initial and not field.widget.is_hidden]
        return {name: self._text(name, self.initial[name]) for name in names}

    def _typed(self) -> dict[str, str]:
        typed = {name: (self._text(name, self[name].data), text) for name, text in self.seen().items()}
        return {name: now for name, (now, was) in typed.items() if now != was}

    def _text(self, name: str, value: Any) -> str:
        """As a browser would send it back, which drops the line ends of a one-line field."""
        joint = "\n" if isinstance(self.fields[name].widget, forms.Textarea) else ""
        return "" if value is None else joint.join(re.split(r"\r\n|\r|\n", str(value))).strip()

    def _cell(self, name: str, text: str) -> Cell:
        labels = {str(value): str(label) for value, label in getattr(self.fields[name], "choices", ())}
        return Cell(labels.get(text, text) if text else say("blank"), css="written")
