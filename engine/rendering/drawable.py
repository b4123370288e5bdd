"""Scene objects that draw themselves, alone or many in one batch."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar, Unpack

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.core.settings import Setting
from klieg.engine.rendering.frame import Sphere, Stage
from klieg.engine.rendering.render_context import RenderContext
from klieg.engine.scene.entity import to_layer
from klieg.engine.scene.scene_object import PlacedOptions, SceneObject, configure
from klieg.shaders.attributes import KnownAttributes


class DrawableOptions(PlacedOptions, total=False):
    """The keywords of `Drawable`, for a subclass's `**options: Unpack[DrawableOptions]`."""

    layer: int


class DrawHooks(KnownAttributes):
    """What the frame calls on a `Drawable` and on a `DrawBatch`, in the order below."""

    stages: Sequence[Stage] = ("opaque",)
    """When `draw` is called for each view. `prepare` may change it; with none, nothing is drawn."""
    bounding_sphere: Sphere | None = None
    """World (x, y, z, radius) in metres round what it draws: for culling, for fitting shadow maps, and for
    drawing the "blended" stage back to front. With None it is never culled, and is last in that stage."""
    shadow_version: Hashable = None
    """While this stays equal, shadow maps are not drawn again for its sake. With None they always are."""

    def prepare(self, context: RenderContext) -> None:
        """Once a frame, before anything is drawn: write buffers and set parameters."""

    def draw_views(self, context: RenderContext) -> None:
        """Once a frame, after the shadow maps: draw extra views that all viewports share."""

    def before_view(self, context: RenderContext) -> None:
        """Before each viewport: draw extra views that depend on `context.view`, as a mirror's does."""

    def draw(self, context: RenderContext) -> None:
        """Once for each view that may show it, and each of its `stages`."""


class Drawable(SceneObject, DrawHooks):
    """A scene object that draws itself. Subclass it, write `draw`, and give it to `Scene.add`.

    `options` set the attributes `position`, `rotation`, `scale`, `parent`, `layer`, `visible`, `name`, `tags`
    and `data`. A built-in drawable's own settings are keywords too.
    """

    batch_type: ClassVar[type[DrawBatch[Any]] | None] = None
    """If set, a batch of this class draws those with an equal `batch_key`, and their own hooks are unused."""
    prepares_while_hidden: ClassVar[bool] = False
    """Whether `prepare` and `draw_views` go on while it is hidden, as a simulation needs."""

    layer = Setting(to_layer, "From 0 to 31. A viewport draws only its `layers`.")
    _layer = 0

    def __init__(self, **options: Unpack[DrawableOptions]) -> None:
        configure(self, options, DrawableOptions)

    def batch_key(self) -> Hashable:
        """What it must have in common with the others of its batch. None leaves it out of this frame."""
        return ()

    def warm_up_samples(self) -> Iterable[Drawable]:
        """Stand-ins that `App.warm_up` draws too, if this one has nothing to draw until later.

        They should use the same effects. They are in no scene, and are dropped after one frame.
        """
        return ()


def configure_from(thing: Drawable, defaults: Mapping[str, Any], given: Mapping[str, Any]) -> None:
    """Assign each setting in the order of `defaults`, and then the keywords that all drawables take."""
    known = {"visible": True, "layer": 0, **defaults}
    known |= {name: given[name] for name in PlacedOptions.__annotations__ if name in given}
    for name in given:
        if name not in known:
            raise SettingError(f"{type(thing).__name__} has no setting {name!r}.{did_you_mean(name, known)}")
    for name, default in known.items():
        setattr(thing, name, given.get(name, default))


Member = TypeVar("Member", bound=Drawable)


class DrawBatch(DrawHooks, Generic[Member]):
    """Draws many drawables at once. The engine makes one for each `Drawable.batch_key` and layer."""

    key: Any
    """The members' `batch_key()`."""
    members: list[Member]
    """Those of this frame, in the order in which they were added to the scene. Never empty."""
    idle_frames: ClassVar[int] = 300
    """Frames for which it keeps its buffers once it has no members, in case more come."""

    def __init__(self, key: Any) -> None:
        self.key, self.members = key, []
