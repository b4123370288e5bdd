"""The reference is made of docstrings, so they must be there and must name every argument.

`python tests/test_docstrings.py` lists what is missing, by file.
"""

import inspect
import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[1]
REFERENCE = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))


def unexplained(function, text, documented=()):
    """The arguments that `text` does not name, and that are no documented attribute either."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]*)`", text or ""))))
    names = [each.name for each in parameters if each.name not in ("self", "cls")]
    # What a lone argument is, the summary says in its own words.
    if len(names) == 1 and text:
        return []
    return [name for name in names if name not in quoted and name not in documented and name[0] != "_"]


def faults_of(name, value):
    if not inspect.isclass(value):
        if inspect.isfunction(value) and (missing := unexplained(value, value.__doc__)):
            yield value, f"{name}: {', '.join(missing)}"
        return
    members = {member.name: member for member in REFERENCE["members"](value, set())}
    if REFERENCE["made_by_users"](value):
        documented = [member.name for member in members.values() if member.text]
        text = " ".join(base.__doc__ or "" for base in value.__mro__)
        if missing := unexplained(value, text, documented):
            yield value, f"{name}(): {', '.join(missing)}"
    for member in members.values():
        label = f"{member.owner.__name__}.{member.name}"
        if member.function is None:
            is_field = member.name in getattr(value, "_fields", ())
            if not member.text and not is_field and hasattr(vars(member.owner).get(member.name), "__get__"):
                own_doc = f"`{member.name}`" in (value.__doc__ or "") + (member.owner.__doc__ or "")
                if not own_doc:
                    yield member.owner, f"{label} has no docstring"
        elif not member.text:
            yield member.owner, f"{label} has no docstring"
        elif missing := unexplained(member.function, member.text):
            yield member.owner, f"{label}: {', '.join(missing)}"


def faults():
    found = {
        (Path(inspect.getfile(where)).resolve().relative_to(ROOT).as_posix(), fault)
        for _, name, value in REFERENCE["public_names"]()
        for where, fault in faults_of(name, value)
    }
    return [f"{file}: {fault}" for file, fault in sorted(found)]


def test_every_public_docstring_names_its_arguments():
    assert faults() == []


def test_the_check_finds_an_unexplained_argument():
    def throw(speed, angle):
        """Throw it at `speed` metres a second."""

    assert [fault for _, fault in faults_of("throw", throw)] == ["throw: angle"]


if __name__ == "__main__":
    print("\n".join(faults()))
