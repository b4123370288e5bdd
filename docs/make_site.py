"""Builds the pages as a site with search, in build/site. A broken link or anchor fails.

The README is the front page, and its table of pages is the menu. A source file that a page links to gets a
page, so that the same links work on the site and in the repository.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
PAGES = BUILD / "pages"
AT_THE_ROOT = {"README.md": "index.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}
LANGUAGES = {".py": "python", ".fx": "hlsl", ".fxh": "hlsl"}
SETTINGS = {
    "site_name": "Klieg",
    "docs_dir": "pages",
    "site_dir": "site",
    "use_directory_urls": False,
    "theme": {
        "font": False,
        "icon": {"logo": "lucide/spotlight"},
        "features": ["content.code.copy", "navigation.footer", "navigation.sections", "search.highlight"],
        "palette": [
            {"media": "(prefers-color-scheme: light)", "scheme": "default", "accent": "deep orange"},
            {"media": "(prefers-color-scheme: dark)", "scheme": "slate", "accent": "amber"},
        ],
    },
    "extra_css": ["wide.css"],
    "plugins": ["search"],
    "markdown_extensions": ["tables", "pymdownx.superfences", {"toc": {"permalink": True}}],
}


def page_for(link: re.Match[str]) -> str:
    path = link[1]
    if path in AT_THE_ROOT:
        return f"]({AT_THE_ROOT[path]}"
    page, source = PAGES / "source" / f"{path}.md", (ROOT / path).read_text(encoding="utf-8")
    page.parent.mkdir(parents=True, exist_ok=True)
    code = f"````{LANGUAGES.get(Path(path).suffix, 'text')}\n{source}````"
    page.write_text(f"---\nsearch:\n  exclude: true\n---\n# `{path}`\n\n{code}\n", encoding="utf-8")
    return f"](source/{path}.md"


def menu(front_page: str) -> list[object]:
    rows = re.findall(r"^\| (.+?) \| (.+) \|$", front_page.partition("| topic | pages |")[2], re.M)
    links = re.compile(r"\[([^\]]+)\]\(([^)]+)\)")
    topics = [{topic: [{title: page} for title, page in links.findall(row)]} for topic, row in rows]
    return [{"Klieg": "index.md"}, *topics]


def main() -> int:
    shutil.rmtree(PAGES, ignore_errors=True)
    shutil.copytree(ROOT / "docs", PAGES, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    (PAGES / "wide.css").write_text(".md-grid { max-width: 76rem; }", encoding="utf-8")  # Code is 110 wide.
    for name, page in AT_THE_ROOT.items():
        text = (ROOT / name).read_text(encoding="utf-8")
        (PAGES / page).write_text(text.replace("](docs/", "]("), encoding="utf-8")
    for file in sorted(PAGES.glob("*.md")):
        text = re.sub(r"\]\(\.\./([^)#]+)", page_for, file.read_text(encoding="utf-8"))
        file.write_text(text, encoding="utf-8")
    settings = SETTINGS | {"nav": menu((PAGES / "index.md").read_text(encoding="utf-8"))}
    (BUILD / "mkdocs.yml").write_text(json.dumps(settings), encoding="utf-8")
    return subprocess.run(
        [sys.executable, "-m", "zensical", "build", "--clean", "--strict"], cwd=BUILD
    ).returncode


if __name__ == "__main__":
    sys.exit(main())
