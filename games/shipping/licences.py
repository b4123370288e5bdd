"""The licences of what a build bundles, found from the files that went into it."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from email.message import Message
from importlib import metadata
from pathlib import Path
from typing import cast

_LICENCE = re.compile(r"licen[cs]e|copying|notice|ofl", re.IGNORECASE)
_CODE = (".py", ".pyc", ".pyi", ".so", ".pyd", ".dll", ".dylib")
# Bundled whatever the list of files says: PyInstaller's launcher is the program itself.
_ALWAYS = ("klieg", "pyinstaller")


@dataclass
class Notice:
    name: str
    version: str
    #: The licence's short name, and the project's address, where these are known.
    about: str
    texts: dict[str, bytes]


def write_licences(bundled: Iterable[Path], folder: Path) -> None:
    """Make a folder of licence texts for each project that one of the `bundled` files came from."""
    lines = ["This game includes the following. The folders here hold their licences.", ""]
    for notice in sorted(_notices(bundled), key=lambda notice: notice.name.lower()):
        lines.append(f"{notice.name} {notice.version}".strip() + (notice.about and f": {notice.about}"))
        for name, text in notice.texts.items():
            (folder / notice.name / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / notice.name / name).write_bytes(text)
    folder.mkdir(exist_ok=True)
    (folder / "README.txt").write_text("\n".join(lines) + "\n", "utf-8")


def _notices(bundled: Iterable[Path]) -> Iterator[Notice]:
    unclaimed = {os.path.normcase(os.path.realpath(file)) for file in bundled}
    seen = set()
    for distribution in metadata.distributions():
        name = distribution.metadata["Name"]
        root = os.path.realpath(str(distribution.locate_file("")))
        files = {os.path.normcase(os.path.join(root, file)) for file in distribution.files or ()}
        if name and name.lower() not in seen and (name.lower() in _ALWAYS or files & unclaimed):
            seen.add(name.lower())
            unclaimed -= files
            yield _of_distribution(distribution)
    yield _of_python()
    pythons = os.path.normcase(os.path.realpath(sysconfig.get_path("stdlib")))
    libraries = [Path(file) for file in unclaimed if not file.startswith(pythons)]
    yield from _of_libraries(sorted(file for file in libraries if _is_foreign_library(file.name)))


def _is_foreign_library(name: str) -> bool:
    return bool(re.search(r"\.(dll|dylib|so(\.[\w.]+)?)$", name)) and not re.match(r"(lib)?python", name)


def _of_distribution(distribution: metadata.Distribution) -> Notice:
    fields = cast(Message, distribution.metadata)
    texts = {}
    for file in distribution.files or ():
        in_folder = file.parts[0].endswith("-info") and "licenses" in file.parts
        is_named = _LICENCE.match(file.name) and file.suffix not in _CODE and ".." not in file.parts
        if (in_folder or is_named) and (path := Path(str(file.locate()))).is_file():
            inner = [part for part in file.parts if not part.endswith("-info") and part != "licenses"]
            texts["/".join(inner)] = path.read_bytes()
    stated = fields.get("License-Expression") or fields.get("License") or ""
    if "\n" in stated.strip():
        texts, stated = texts or {"LICENSE": stated.encode()}, ""
    classifiers = [each for each in fields.get_all("Classifier") or () if each.startswith("License ::")]
    kind = stated.strip() or ", ".join(each.rpartition(":: ")[2] for each in classifiers)
    links = fields.get_all("Project-URL") or []
    addresses = [fields.get("Home-page"), *(each.split()[-1] for each in sorted(links, key=_is_side_page))]
    about = ", ".join(filter(None, (kind, next(filter(None, addresses), ""))))
    if not texts:
        author = fields.get("Author") or fields.get("Author-email") or "its authors"
        texts = {
            "NOTICE.txt": f"By {author}. Its package has no licence text, and states: {about}\n".encode()
        }
    return Notice(fields["Name"], distribution.version, about, texts)


def _is_side_page(link: str) -> bool:
    return not link.lower().startswith(("home", "source", "repository"))


def _of_python() -> Notice:
    version = sys.version.split()[0]
    places = (
        Path(sysconfig.get_path("stdlib"), "LICENSE.txt"),
        *(Path(sys.base_prefix, name) for name in ("LICENSE.txt", "LICENSE_PYTHON.txt", "LICENSE")),
    )
    texts = {place.name: place.read_bytes() for place in places if place.is_file()}
    return Notice("Python", version, "PSF-2.0, https://docs.python.org/3/license.html", texts)


def _of_libraries(files: list[Path]) -> Iterator[Notice]:
    """Libraries from the system, or from Python's own installation, which Python's modules link to."""
    notices: dict[str, Notice] = {}
    for file in files:
        package = _debian_package(file)
        text = Path("/usr/share/doc", package, "copyright")
        if package and text.is_file():
            notices[package] = Notice(package, "", "", {"copyright": text.read_bytes()})
        elif not file.name.lower().startswith("api-ms-win"):
            notices[file.name] = Notice(file.name, "", "came with Python or with the system", {})
    yield from notices.values()


def _debian_package(file: Path) -> str:
    if not shutil.which("dpkg-query"):
        return ""
    # With a merged /usr, the package may list it under /lib.
    command = ["dpkg-query", "--search", str(file), str(file).removeprefix("/usr")]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.partition(":")[0]
