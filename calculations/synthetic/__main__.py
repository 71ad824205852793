"""Write an invented book as a folder of CSV files."""

import argparse
from datetime import date
from pathlib import Path

from calculations.synthetic import EXAMPLE_QUARTERS, EXAMPLE_SFTS, generate, subsidiary


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m calculations.synthetic", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--example-bank",
        action="store_true",
        help="write the example bank's four quarters in it, and example_group beside it",
    )
    parser.add_argument("--as-of", type=date.fromisoformat, default=EXAMPLE_QUARTERS[-1])
    parser.add_argument("--trades", type=int, default=2000)
    parser.add_argument("--counterparties", type=int, default=60, help="each has one netting set")
    parser.add_argument("--sfts", type=int, default=0, help="repos and loans of securities")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rulebook", default="")
    parser.add_argument("--formulas-only", action="store_true", help="leave out market data, provisions and income")
    args = parser.parse_args()
    folders = (
        {day: args.folder / str(day) for day in EXAMPLE_QUARTERS} if args.example_bank else {args.as_of: args.folder}
    )
    for as_of, folder in folders.items():
        draft = generate(
            as_of,
            trade_count=args.trades,
            counterparty_count=args.counterparties,
            sft_count=args.sfts or EXAMPLE_SFTS * args.example_bank,
            seed=args.seed,
            rulebook=args.rulebook,
            formulas_only=args.formulas_only,
            example_bank=args.example_bank,
        )
        draft.write(folder)
    if args.example_bank:
        subsidiary.subsidiary_of(draft).write(args.folder.parent / "example_group" / "mexico")
        subsidiary.group_of(draft).write(args.folder.parent / "example_group" / "group")


if __name__ == "__main__":
    main()
