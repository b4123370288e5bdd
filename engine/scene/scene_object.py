"""Things in a scene that are not entities: lights, skies, particle systems and the like."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame
    from klieg.engine.rendering.view import View
    from klieg.engine.scene.scene import Scene

# In the order drawn. Blended entities come between "sky" and "blended".
Stage: TypeAlias = Literal["shadow", "opaque", "after_opaque", "sky", "blended", "overlay"]


class SceneObject:
    """Something that `Scene.add` takes. The underscored methods are the frame's hooks."""

    _scene: Scene | None = None
    _stages: tuple[Stage, ...] = ()
    # Raised by every change. Shadow maps are kept until that of a caster changes.
    _revision = 0
    # Where it is in the world, by which those of the "blended" stage are drawn back to front.
    _center: tuple[float, ...] | None = None

    def remove(self) -> None:
        """Take it out of its scene, if it is in one."""
        if self._scene is not None:
            self._scene.remove(self)

    def _attached(self, scene: Scene) -> None:
        """It has just been added."""

    def _detached(self) -> None:
        """It has just been removed, or its scene has ended: drop device resources."""

    def _update(self, dt: float) -> None:
        """Game time has advanced, and the game's own callbacks have run."""

    def _prepare(self, frame: Frame) -> None:
        """Once a frame before any view is drawn: upload, simulate."""

    def _render(self, frame: Frame) -> None:
        """Once a frame after the shadow maps and before the viewports: draw views of its own."""

    def _draw(self, frame: Frame, view: View, stage: Stage) -> None:
        """Once for each view and each of `_stages`, with the view's constants in place."""

    def _shadow_sphere(self) -> tuple[float, float, float, float] | None:
        """A world sphere round what it draws in the "shadow" stage."""
        return None
