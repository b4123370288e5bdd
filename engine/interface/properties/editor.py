"""`PropertyEditor`: the controls that the inspector and the effect workbench share."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, ClassVar

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.interface.hud import Foldout, Panel, Text, Theme
from klieg.engine.interface.properties.model import Property, Section
from klieg.engine.interface.properties.rows import REFUSED, THEME, Part, Row
from klieg.engine.interface.properties.sections import sections_of
from klieg.shaders.attributes import KnownAttributes


class PropertyEditor(KnownAttributes):
    """Fills a panel with controls that edit an object while the game runs.

    `panel` should be 300 HUD units wide or more. `target` is an entity, a light or another node, a material,
    a post effect, a scene, a dict, or any object with attributes. `sections` names the only sections to
    show, such as "Transform" or "Parameters". `on_change(name, value)` is called after each edit. A right
    click on a label brings back the value that it first showed, or else calls `on_reset(name)` if given.
    """

    THEME: ClassVar[Theme] = THEME
    """The compact theme that the controls are laid out for. Give it to the panel's `Hud`."""

    marks: Mapping[str, str]
    """Notes by the name of a value. Its label stands out, with the note as a tooltip."""

    def __init__(
        self,
        panel: Panel,
        target: object = None,
        *,
        sections: Collection[str] | None = None,
        on_change: Callable[[str, Any], object] | None = None,
        on_reset: Callable[[str], object] | None = None,
    ) -> None:
        if not isinstance(panel, Panel):
            raise SettingError(f"PropertyEditor fills a panel, such as hud.panel(width=320), not {panel!r}")
        self._body = panel.column(gap=2, stretch=True)
        self._titles = (sections,) if isinstance(sections, str) else sections
        self._on_change, self._on_reset = on_change, on_reset
        self._shown: list[_ShownSection] = []
        self._open: dict[str, bool] = {}
        self._refusal: Text | None = None
        self._last_edit: tuple[Row, Any] | None = None  # with the value before it
        self.marks = {}
        self.target = target

    @property
    def target(self) -> Any:
        """What is edited, or None. Settable."""
        return self._target

    @target.setter
    def target(self, target: object) -> None:
        self._target = target
        self._drop_from(0)
        self.refresh()

    def refresh(self) -> None:
        """Show what the game has changed since the last call. A few times a second is enough."""
        sections = [] if self._target is None else sections_of(self._target)
        sections = [each for each in sections if self._titles is None or each.title in self._titles]
        kept = 0
        for shown, section in zip(self._shown, sections, strict=False):
            if shown.section[:2] != section[:2]:
                break
            kept += 1
        self._drop_from(kept)
        for section in sections[kept:]:
            self._shown.append(shown := _ShownSection(section, self._body.foldout(section.title, indent=4)))
            shown.foldout.on_toggle = partial(self._toggled, shown)
            self._fold(shown, self._open.get(section.title, section.open))
        for shown in self._shown:
            if shown.foldout.open:
                self._refresh_rows(shown)

    def controls(self, name: str) -> tuple[Any, ...]:
        """The widgets that edit a value, for tests and scripts. Its section is opened."""
        names = []
        for shown in self._shown:
            self._fill(shown)
            for row in shown.rows or ():
                names.append(row.property.name)
                if row.property.name == name:
                    self._toggled(shown, True)
                    row.panel.scroll_into_view()
                    return row.panel.children[1:]
        raise SettingError(f"the editor shows no {name!r}.{did_you_mean(name, names)}")

    def _drop_from(self, index: int) -> None:
        for shown in self._shown[index:]:
            shown.foldout.destroy()
        del self._shown[index:]

    def _toggled(self, shown: _ShownSection, open: bool) -> None:
        self._open[shown.section.title] = open
        self._fold(shown, open)

    def _fold(self, shown: _ShownSection, open: bool) -> None:
        shown.foldout.open = open
        if open:
            self._fill(shown)
            self._refresh_rows(shown)

    def _fill(self, shown: _ShownSection) -> None:
        if shown.rows is None:
            shown.rows = [self._row(shown.foldout, each) for each in shown.section.properties()]
            shown.foldout.visible = bool(shown.rows)

    def _row(self, parent: Panel, property: Property) -> Row:
        row: Row = Row(parent, property, lambda value: self._edit(row, value), lambda: self._reset(row))
        return row

    def _refresh_rows(self, shown: _ShownSection) -> None:
        for row in shown.rows or ():
            name = row.property.name
            row.mark(self.marks.get(name) or self.marks.get(name.partition("[")[0].partition(".")[0]))
            try:
                row.refresh()
                row.panel.opacity = 1.0
            except Exception:  # the game has put something there that the control cannot show
                row.panel.opacity = 0.4

    def _edit(self, row: Row, value: Any) -> None:
        if self._refusal is not None:
            self._refusal.destroy()
        try:
            before = row.property.get()
            value = value.of(before) if isinstance(value, Part) else value
            row.property.set(value)
            self._last_edit = row, before
        except Exception as error:  # also from a setter of the game's own: a slip here must not end it
            self._refuse(row, error)
            value = _REFUSED
        try:
            row.refresh(always=True)
        except Exception:
            row.panel.opacity = 0.4
        if self._on_change is not None and value is not _REFUSED:
            self._on_change(row.property.name, row.property.get_all() if row.property.get_all else value)

    def _refuse(self, row: Row, error: Exception) -> None:
        parent = row.panel.parent if row.panel.alive else self._body
        assert isinstance(parent, Panel)
        if self._refusal is not None:
            self._refusal.destroy()
        self._refusal = parent.text(error, color=REFUSED, size=12, shadow=False, stretch=True, width=1)
        self._refusal.scroll_into_view()

    def _reset(self, row: Row) -> None:
        if self._on_reset is None:
            self._edit(row, row.first)
        else:
            self._on_reset(row.property.name)


def undo_edit(editor: PropertyEditor, error: Exception) -> bool:
    """Take back the last edit, which proved bad only later, and show why. Return whether there was one."""
    edit, editor._last_edit = editor._last_edit, None
    if edit is None:
        return False
    row, before = edit
    try:
        row.property.set(before)
    except Exception:  # what was edited is gone
        return False
    editor.refresh()
    editor._refuse(row, error)
    return True


_REFUSED = object()


class _ShownSection:
    def __init__(self, section: Section, foldout: Foldout) -> None:
        self.section, self.foldout = section, foldout
        self.rows: list[Row] | None = None
