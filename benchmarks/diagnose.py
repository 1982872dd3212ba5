"""Time the full checklist on swordfish against its warm whole-process fit. The target is 8 times.

Needs BMSY_REFERENCE_DATA.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET = 8


def seconds(*arguments: object) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "bmsy", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> None:
    source = Path(os.environ["BMSY_REFERENCE_DATA"]) / "reference" / "swordfish.toml"
    with tempfile.TemporaryDirectory() as folder:
        fit = min(seconds("fit", source, "--seed", 1, "--out", folder) for _ in range(2))
        checklist = seconds("diagnose", folder)
    print(f"Fit {fit:.1f} s, checklist {checklist:.1f} s: {checklist / fit:.1f} times")
    sys.exit(checklist > TARGET * fit)


if __name__ == "__main__":
    main()
