"""Run the named benchmarks, or all of them, each in a process of its own."""

import os
import platform
import subprocess
import sys
from pathlib import Path


def ticks() -> tuple[int, int]:
    """The time that the cores have worked, and that a virtual machine's host has kept them waiting. Linux tells."""
    if not (stat := Path("/proc/stat")).exists():
        return 0, 0
    user, nice, system, *_, stolen = map(int, stat.read_text().split()[1:9])
    return user + nice + system, stolen


def main(chosen: list[str]) -> int:
    known = sorted(file.stem for file in Path(__file__).parent.glob("[a-z]*.py"))
    if unknown := set(chosen) - set(known):
        print(f"No benchmark is named {', '.join(sorted(unknown))}. Choose from {', '.join(known)}.", file=sys.stderr)
        return 2
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    failed = False
    for name in chosen or known:
        print(f"\n== {name}", flush=True)
        before = ticks()
        failed |= subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]) != 0
        worked, stolen = (now - then for now, then in zip(ticks(), before, strict=True))
        if stolen:
            print(f"The host kept the cores waiting for {stolen / max(worked, 1):.0%} of the time that they worked.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
