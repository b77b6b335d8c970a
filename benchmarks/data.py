"""Make the data folder of the benchmarks: convert the public sets that are downloaded, and generate the rest."""

import argparse
import json
import sys
from pathlib import Path

from benchmarks import generated_sets, public_sets


def make(data: Path, downloads: Path) -> list[str]:
    """Write every set whose files are there. Returns what is missing for the others."""
    found = public_sets.Downloads(downloads)
    missing = []
    sets = [(each, found) for each in public_sets.SETS] + [(each, data) for each in generated_sets.SETS]
    for files_of, source in sets:
        try:
            files = dict(files_of(source))
        except FileNotFoundError as error:
            missing.append(f"The set '{files_of.__name__}' is left out: there is no file {error.filename or error}.")
            continue
        for name, content in files.items():
            (data / name).parent.mkdir(parents=True, exist_ok=True)
            (data / name).write_text(content if isinstance(content, str) else json.dumps(content, default=int))
    return missing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder to write")
    parser.add_argument("--downloads", type=Path, default="downloads", help="where the unpacked sets are")
    options = parser.parse_args()
    if missing := make(options.data, options.downloads):
        sys.exit("\n".join([*missing, "docs/benchmarks.md says where to download the sets."]))


if __name__ == "__main__":
    main()
