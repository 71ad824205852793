"""Every supervisory number and chosen reading, as dated and cited data.

Each file in `data/` is a topic, and each of its tables a parameter, named `topic.parameter`:

    [alpha]
    about = "Scales replacement cost plus potential future exposure."
    value = 1.4
    article = "CRR Art. 274(2)"
    status = "verified"                     # or secondary, memory, reading
    basel = { article = "CRE52.1" }         # what differs in a rulebook, and in those derived from it
    changes = [{ from = 2025-05-25, rulebooks = ["crr3"], value = 1.5, article = "..." }]
"""

from calculations.rulebooks.rulebook import Parameter, Rulebook
from calculations.rulebooks.selection import filed_method, load_rulebook, rulebook_for

__all__ = ["Parameter", "Rulebook", "filed_method", "load_rulebook", "rulebook_for"]
