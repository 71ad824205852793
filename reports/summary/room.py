"""Cutting lists and text to the room that there is. Whatever is cut says so, and is whole in the full report."""

from dataclasses import dataclass, replace

from calculations.catalog.schema import Unit
from calculations.language import localised, say, together
from reports.document import Block, Paragraph, Table, phrase_column
from reports.pdf.fonts import drawable

LINE = 110  # about as many letters as a line holds


@dataclass(frozen=True)
class Room:
    rows: int  # of a list
    letters: int  # in a cell. A paragraph has twice as many
    commentary: int  # letters

    def fit(self, block: Block) -> Block:
        match block:
            case Paragraph():
                return replace(block, text=shortened(block.text, 2 * self.letters))
            case Table():
                return self._table(block)
        return block

    def _table(self, table: Table) -> Table:
        rows = (table if table.most_rows is None else replace(table, most_rows=self.rows)).shown
        texts = {
            each.name: phrase_column((shortened(text, self.letters) for text in rows[each.name]), rows.index)
            for each in table.fields
            if each.unit == Unit.TEXT
        }
        more = len(table.rows) - len(rows)
        note = together([say("The full report has {count:,} more.", count=more) if more else "", table.note])
        return replace(table, rows=rows.assign(**texts), most_rows=None, note=note)


# From the most generous. Lists give way before the team's own words do.
ROOMS = (Room(12, 400, 12_000), Room(6, 250, 12_000), Room(3, 160, 12_000), Room(3, 160, 3_000), Room(1, 80, 400))


def shortened(text: str, letters: int) -> str:
    """The text itself if it fits. A line's end counts as a whole line, and a letter drawn as its code as that code."""
    local, used = localised(text), 0
    sizes = {each: LINE if each.splitlines() != [each] else len(drawable(each)) or 1 for each in set(local)}
    for place, letter in enumerate(local):
        used += sizes[letter]
        if used > letters:
            start, _, last = local[:place].rpartition(" ")
            return (start if start and len(last) < 20 else local[:place]).rstrip() + " […]"
    return text
