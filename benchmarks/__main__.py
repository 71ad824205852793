"""Run the named benchmarks, or all of them, each in a process of its own."""

import os
import platform
import subprocess
import sys
from pathlib import Path


def main(chosen: list[str]) -> int:
    known = sorted(file.stem for file in Path(__file__).parent.glob("[a-z]*.py"))
    if unknown := set(chosen) - set(known):
        print(f"No benchmark is named {', '.join(sorted(unknown))}. Choose from {', '.join(known)}.", file=sys.stderr)
        return 2
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    failed = False
    for name in chosen or known:
        print(f"\n== {name}", flush=True)
        failed |= subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]) != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
