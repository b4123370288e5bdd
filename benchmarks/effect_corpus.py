"""How many of a folder's effect files pass `klieg fx check` unchanged, and why the others do not.

    python benchmarks/effect_corpus.py FOLDER [--jobs N] [--markdown] [-v]

It counts distinct `.fx` files (by their bytes) that have a technique. Each is checked in a process of its
own, with no flags, so a crash or a hang costs that one file.
"""

from __future__ import annotations

import argparse
import re
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

COMMAND = (sys.executable, "-c", "import sys; from klieg.games.command import main; sys.exit(main())")
COMMENTS_AND_STRINGS = re.compile(r'//[^\n]*|/\*.*?\*/|"[^"\n]*"', re.DOTALL)
TECHNIQUE = re.compile(r"\btechnique(10|11)?\b", re.IGNORECASE)
MESSAGE = re.compile(r": (?:error|unsupported): (.*)")


def has_technique(data: bytes) -> bool:
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "latin-1", errors="replace")
    return bool(TECHNIQUE.search(COMMENTS_AND_STRINGS.sub(" ", text)))


def distinct_effects(folder: Path) -> list[Path]:
    """Of files with equal bytes, the first by path stands for all."""
    by_contents: dict[bytes, Path] = {}
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() == ".fx" and path.is_file():
            by_contents.setdefault(path.read_bytes(), path)
    return [path for data, path in by_contents.items() if has_technique(data)]


def check(path: Path, timeout: float) -> tuple[str | None, str]:
    """The cause of the file's failure (None if it passes), and everything that the check printed."""
    command = [*COMMAND, "fx", "check", "--quiet", str(path)]
    try:
        result = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=timeout)
    except subprocess.TimeoutExpired:
        return f"no answer in {timeout:g} s", ""
    output = result.stderr.strip()
    if result.returncode == 0:
        return None, output
    if "Traceback (most recent call last)" in output:
        return f"CRASH: {output.splitlines()[-1]}", output
    message = MESSAGE.search(output)
    return message[1] if message else f"CRASH: exit code {result.returncode}", output


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--jobs", type=int, default=1, help="files to check at once")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for each file")
    parser.add_argument("--markdown", action="store_true", help="print the causes as a table")
    parser.add_argument("-v", "--verbose", action="store_true", help="print each failure in full")
    arguments = parser.parse_args()
    effects = distinct_effects(arguments.folder)
    if not effects:
        parser.error(f"there is no .fx file with a technique under {arguments.folder}")

    failures: dict[str, list[str]] = defaultdict(list)
    with ThreadPoolExecutor(max(1, arguments.jobs)) as pool:
        results = pool.map(lambda path: check(path, arguments.timeout), effects)
        for path, (cause, output) in zip(effects, results, strict=True):
            if cause is not None:
                failures[cause].append(path.relative_to(arguments.folder).as_posix())
                if arguments.verbose:
                    print(output, end="\n\n", flush=True)

    if arguments.markdown and failures:
        print("| cause | files |\n|---|---|")
    for cause, files in sorted(failures.items(), key=lambda item: -len(item[1])):
        if arguments.markdown:
            print(f"| {cause.replace('|', '&#124;')} | {', '.join(f'`{file}`' for file in files)} |")
        else:
            print(f"{len(files):4}  {cause}", *(f"        {file}" for file in files), sep="\n")
    passed = len(effects) - sum(map(len, failures.values()))
    print(f"\n{passed} of {len(effects)} distinct effects pass ({passed / len(effects):.0%})")
    return 0


if __name__ == "__main__":
    sys.exit(main())
