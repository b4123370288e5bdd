"""The public scene: the scene graph, joined to the features that every game reaches through it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from klieg.engine.scene import scene, stepping
from klieg.engine.scene.graph import graph_of

if TYPE_CHECKING:
    from klieg.engine.gameplay.collision import Collisions
    from klieg.engine.gameplay.physics import Physics
    from klieg.engine.interface.hud import Hud


class Scene(scene.Scene):
    """Everything in one world. An app shows `app.scene`; a scene itself needs no app and no GPU."""

    @cached_property
    def hud(self) -> Hud:
        """Text, images and menus drawn over this scene."""
        from klieg.engine.interface.hud import Hud

        return Hud()

    @cached_property
    def collisions(self) -> Collisions:
        """Ray casts, overlaps and triggers."""
        from klieg.engine.gameplay.collision import Collisions

        return graph_of(self).system(Collisions)

    @cached_property
    def physics(self) -> Physics:
        """Rigid bodies and characters."""
        from klieg.engine.gameplay.physics import Physics

        return graph_of(self).system(Physics)


def hud_in_use(scene: Scene) -> Hud | None:
    """The scene's HUD, if the game has touched it."""
    return vars(scene).get("hud")


def free(scene: Scene) -> None:
    stepping.end(scene)
    if (hud := hud_in_use(scene)) is not None:
        from klieg.engine.interface.hud.hud import end_hud

        end_hud(hud)
    for name in ("hud", "collisions", "physics"):
        vars(scene).pop(name, None)
