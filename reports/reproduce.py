"""Calculate an unpacked evidence pack's run again, with the code that the pack holds and without the rest of xvareg.

cd code && python -B -m reports.reproduce ..
"""

import argparse
import json
import os
import sys
from pathlib import Path


def _files(folder: Path) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def reproduce(pack: Path) -> bool:
    # Threads would change the last digits. NumPy reads this when it is imported, so the imports come after.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
    from calculations.book.frozen import thaw
    from calculations.corrections.comparison import differing_cells
    from calculations.engine import calculate
    from calculations.results.frozen import digest, freeze_results, thaw_results
    from calculations.rulebooks.selection import frozen_rulebook
    from reports.forms.validation import validated
    from reports.quarter import Quarter

    book = thaw(_files(pack / "inputs"))
    rules = frozen_rulebook(book, (pack / "rulebook.json").read_bytes())
    results = validated(Quarter(book, rules, calculate(book, rules)))
    made = digest(freeze_results(results))
    print(f"Results, SHA-256: {made}")
    if made == json.loads((pack / "manifest.json").read_bytes())["provenance"]["result_hash"]:
        print("The results are identical to the run's.")
        return True
    differing = [each.figure for each in differing_cells(thaw_results(_files(pack / "frozen-results")), results)]
    print(
        f"FAILED. These differ: {', '.join(differing)}." if differing else "The files differ, but every figure agrees."
    )
    return not differing


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pack", type=Path, help="the folder that holds manifest.json")
    sys.exit(0 if reproduce(parser.parse_args().pack) else 1)
