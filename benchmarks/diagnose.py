"""Time the full checklist on swordfish against its warm whole-process fit. The target is 8 times.

Needs BMSY_REFERENCE_DATA.
"""

import sys
import tempfile
from pathlib import Path

from collection import reference_folder
from measure import BMSY, in_new_folder, process

TARGET = 8


def main(folder: Path) -> None:
    source = reference_folder() / "reference/swordfish.toml"
    # In a folder with earlier results, bmsy would keep the fit and not make it.
    command = [*BMSY, "fit", source, "--seed", 1, "--out", "."]
    fit = min(in_new_folder(command), process(command, folder)[0])
    checklist = process([*BMSY, "diagnose", "."], folder)[0]
    print(f"Fit {fit:.1f} s, checklist {checklist:.1f} s: {checklist / fit:.1f} times")
    sys.exit(checklist > TARGET * fit)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
