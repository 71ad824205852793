"""The time to build and to verify a run's signed pack, for the example bank and for a million trades."""

import hashlib
import resource
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from calculations.book.frozen import freeze
from calculations.book.reading import read_book, source_files
from calculations.engine import calculate
from calculations.results.frozen import digest, freeze_results
from calculations.rulebooks import rulebook_for
from calculations.synthetic import generate
from calculations.version import __version__
from reports.pack.chain import event_hash
from reports.pack.files import build_pack
from reports.pack.verification import verify
from reports.provenance import Person, Provenance
from reports.quarter import Quarter
from reports.signing.keys import KeyStore
from xvareg.paths import resource as project_resource

PREPARER = Person("preparer", "Benchmark")


def measure(label: str, folder: Path, keys: KeyStore) -> None:
    book = read_book(folder)
    rules = rulebook_for(book)
    quarter = Quarter(book, rules, calculate(book, rules))
    inputs, rulebook, results = freeze(book), rules.to_json(), freeze_results(quarter.results)
    event = {"sequence": 1, "previous_hash": ""}
    provenance = Provenance(
        run_id="benchmark",
        institution=book.institution,
        as_of=book.as_of,
        input_hash=digest(inputs),
        rulebook_hash=hashlib.sha256(rulebook).hexdigest(),
        result_hash=digest(results),
        code_version=__version__,
        audit_sequence=1,
        audit_head=event_hash(event),
        created_at=datetime.now(UTC),
    )
    started = time.process_time()
    pack = build_pack(
        quarter=quarter,
        provenance=provenance,
        keys=keys,
        signers=[PREPARER],
        sources=source_files(folder),
        inputs=inputs,
        rulebook=rulebook,
        results=results,
        events=[event | {"hash": provenance.audit_head}],
    )
    built = time.process_time()
    faults = [
        fault
        for name in ("report.pdf", "report.xlsx", "evidence.zip")
        for fault in verify(pack[name], keys.trust()).faults
    ]
    if faults:
        raise SystemExit(faults[0])
    sizes = ", ".join(f"{name} {len(content) / 1e6:.1f} MB" for name, content in pack.items() if len(content) > 5e4)
    print(f"{label}: built in {built - started:.1f} CPU s, verified in {time.process_time() - built:.1f}; {sizes}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        keys = KeyStore(Path(scratch) / "keys")
        keys.credential(PREPARER.name)
        measure("Example bank", project_resource("fixtures") / "example_bank" / "2026-09-30", keys)
        generate(trade_count=1_000_000, counterparty_count=20_000, formulas_only=True).write(Path(scratch) / "book")
        measure("1,000,000 trades", Path(scratch) / "book", keys)
    print(f"Peak memory, with the calculation: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")


if __name__ == "__main__":
    main()
