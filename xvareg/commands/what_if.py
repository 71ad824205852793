"""Show what a deal would do to a run's figures.

One deal may add a trade, sign a netting agreement or a CSA, change its margin, buy a CDS and shorten a trade. Nothing
is stored.

xvareg what-if 12 --counterparty CP002 --sign-csa --threshold 1000000
xvareg what-if 12 --counterparty CP002 --product swap --direction long --notional 25000000 --end 10Y
"""

import argparse
from dataclasses import fields

from calculations.analysis.deal import Deal
from calculations.core.findings import BookRefused
from reports.document.formatting import format_value
from reports.sections.what_if import COUNTERPARTY_FIGURES, deal_figures
from xvareg.commands import DONE, refuse
from xvareg.commands._django import start_django, stored_run


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run_id", type=int, metavar="RUN", help="the run's id: the last line that `close` printed")
    groups = {
        name: parser.add_argument_group(name) for name in dict.fromkeys(t.metadata["group"] for t in fields(Deal))
    }
    for term in fields(Deal):
        groups[term.metadata["group"]].add_argument(
            f"--{term.name.replace('_', '-')}",
            action="store_true" if term.type is bool else "store",
            default=term.default,
            required=term.name == "counterparty",
            help=f"{term.metadata['label']}. {term.metadata['help']}".replace("%", "%%"),
        )


def run(args: argparse.Namespace) -> int:
    start_django(existing=True)
    from xvareg.runs.current import standing_of
    from xvareg.runs.what_if import deal_on

    deal = Deal(**{term.name: getattr(args, term.name) for term in fields(Deal)})
    stored = stored_run(args.run_id)
    try:
        outcome = deal_on(stored, deal, patient=True)
    except BookRefused as refusal:
        return refuse(refusal)
    print(f"{deal.counterparty:30}{'Before':>18}{'After':>18}{'Change':>18}")
    for name, (label, unit) in COUNTERPARTY_FIGURES.items():
        before, after = outcome.before[name], outcome.after[name]
        print(f"{label:30}" + "".join(f"{format_value(value, unit):>18}" for value in (before, after, after - before)))
    print()
    for figure in deal_figures(outcome):
        print(f"{figure.label:30}{format_value(figure.value, figure.unit):>18}")
    print(f"\nThis is on run {stored.pk} ({standing_of(stored).label}) of {stored.as_of}.")
    print(*outcome.notes, sep="\n")
    return DONE
