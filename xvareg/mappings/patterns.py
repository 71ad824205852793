"""A pattern for the name that a source system's file will have in any quarter."""

import re

_MONTHS = """
    january february march april may june july august september october november december
    enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
    januar februar märz mai juni juli oktober dezember
    janvier février mars avril juin juillet août septembre octobre novembre décembre
""".split()  # noqa: SIM905
_SPELLINGS = sorted({name[:length] for name in _MONTHS for length in (3, 4, None)}, key=len, reverse=True)
_MONTH = f"(?i:{'|'.join(_SPELLINGS)})"
_WORD_START, _WORD_END = r"(?:(?<![^\W\d_])|(?<=[a-z])(?=[A-Z]))", r"(?![^\W\d_])"
_QUARTER = r"(?i:[qt][1-4](?!\d(?!\d))|[1-4][qt])"  # 4T25 is not T2
_STAMP = re.compile(
    rf"(?:\d{{1,4}}[-_ .]?)?{_WORD_START}(?:{_MONTH}|{_QUARTER}){_WORD_END}(?:[-_ .]?\d{{2,4}})*"
    r"|\d{1,2}\.\d{1,2}\.\d{2,4}|\d[-\d_]{2,}\d"
)


def usual_name(label: str) -> str:
    """The sheet's name or, where that says nothing, the file's, with * for a date, a month or a quarter."""
    file, _, sheet = label.removesuffix("]").partition("[")
    name = file if re.fullmatch(r"(?i)(sheet|hoja|tabelle|feuil)? ?[0-9]*", sheet) else sheet
    pattern = re.sub(r"\*([-_ .]?\*)+", "*", _STAMP.sub("*", name))
    return name if re.fullmatch(r"\*(\.\w+)?", pattern) else pattern  # which would take every table's file
