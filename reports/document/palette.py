"""The colours of charts, the PDF and the workbook."""

INK = "#1c2733"
MUTED = "#5b6875"
RULE = "#d5dbe1"
WASH = "#f2f5f8"
BLOCKED = "#c5cbd2"
NAVY = "#1f4468"
TEAL = "#2a8f8a"
AMBER = "#d98e2b"
RED = "#b23a33"
WARNING_WASH = "#fcf3e3"
WHITE = "#ffffff"

SERIES = (NAVY, AMBER, TEAL, "#8e5ea2", "#7fa8d1", RED, "#7a8b3a", "#8a949e", "#d98aa8", "#6b4a2f")
