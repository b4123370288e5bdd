"""What the effect is shown on. Each stage also writes the Python that builds it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from klieg.engine import App, Entity, Environment, OrbitCamera, OrthographicCamera, SpriteSheet
from klieg.games.command import samples
from klieg.games.command.viewer import Viewer
from klieg.games.command.workbench.lighting import Lighting, spelt
from klieg.games.command.workbench.subject import Subject

# The picture's name in samples, where it is, its pixels to a metre, and its tint.
_SPRITES = (
    ("sample_sprite", (-0.42, 0, 0), 84, "white"),
    ("sample_texture", (0.72, 0.7, 0), 210, "white"),
    ("sample_sprite", (0.72, 0, 0), 180, "#80c0ff"),
    ("sample_sprite", (0.72, -0.7, 0), 180, "#ffffff30"),  # XNA's effects often take an amount from the alpha
)


class Stage:
    lighting: Lighting

    def __init__(self, app: App) -> None:
        self.app = app
        #: Every copy of the effect that is drawn.
        self.effects: list[Any] = []

    def clear(self) -> None:
        self.app.post.clear()

    def show(self, subject: Subject, model: str) -> None:
        self.clear()
        self.effects = [subject.effect]
        if subject.kind == "post":
            self.app.post.add(subject.effect)

    def frame(self) -> None:
        raise NotImplementedError

    def source(self, subject: Subject, model: str) -> Iterator[str]:
        raise NotImplementedError

    def pose_source(self) -> Iterator[str]:
        """What comes after time has been wound on."""
        return iter(())

    def camera_source(self) -> str:
        camera = self.app.camera
        lens = f"near={camera.near:.6g}, far={camera.far:.6g}"
        if isinstance(camera, OrbitCamera):
            place = f"distance={camera.distance:.6g}, yaw={camera.yaw:z.6g}, pitch={camera.pitch:z.6g}"
            return f"app.camera = OrbitCamera({spelt(camera.target)}, {place}, fov={camera.fov:g}, {lens})"
        kind, size = (
            ("OrthographicCamera", "height") if isinstance(camera, OrthographicCamera) else ("Camera", "fov")
        )
        return (
            f"app.camera = {kind}({spelt(camera.world_position)}, "
            f"{size}={getattr(camera, size):.6g}, {lens})\n"
            f"app.camera.quaternion = {spelt(camera.world_quaternion)}"
        )


class SampleStage(Stage):
    """A built-in model for a material, a small scene for a post effect, and sprites for a sprite effect."""

    def __init__(self, app: App, panorama: str | None) -> None:
        super().__init__(app)
        self.lighting = Lighting(app.scene, *samples.light_scene(app.scene))
        self._panorama = panorama
        if panorama:
            app.scene.environment = Environment(panorama)
        self._entities: list[Entity] = []
        self._is_flat: bool | None = None

    def clear(self) -> None:
        super().clear()
        for entity in self._entities:
            entity.destroy()
        self._entities = []

    def show(self, subject: Subject, model: str) -> None:
        super().show(subject, model)
        scene, effect = self.app.scene, subject.effect
        if subject.kind == "post":
            self._entities = samples.build_sample_scene(scene)
        elif subject.kind == "sprite":
            for picture, position, density, tint in _SPRITES:
                sheet = SpriteSheet(getattr(samples, picture)(), pixels_per_unit=density)
                self._entities.append(scene.spawn(sheet, position=position, color=tint, effect=effect))
        else:
            for keyword, texture in self._maps(subject).items():
                setattr(effect, keyword, texture)
            self._entities = [scene.spawn(samples.MODELS[model](), effect)]
        if self._is_flat != (subject.kind == "sprite"):
            self._is_flat = subject.kind == "sprite"
            self.frame()

    @staticmethod
    def _maps(subject: Subject) -> dict[str, Any]:
        maps = samples.sample_maps(subject.written_as)
        return {
            keyword: each
            for keyword, each in maps.items()
            if subject.written_as.maps[keyword] not in subject.values
        }

    def frame(self) -> None:
        yaw, pitch = (0, 0) if self._is_flat else (12, -15)
        self.app.camera = OrbitCamera(distance=4.0, yaw=yaw, pitch=pitch, fov=38, near=0.5, far=30)

    def source(self, subject: Subject, model: str) -> Iterator[str]:
        if subject.kind == "post":
            yield from ("app.post.add(effect)", "samples.build_sample_scene(scene)")
        elif subject.kind == "sprite":
            for picture, position, density, tint in _SPRITES:
                yield f"sheet = SpriteSheet(samples.{picture}(), pixels_per_unit={density})"
                yield f"scene.spawn(sheet, position={position}, color={tint!r}, effect=effect)"
        else:
            makers = {
                id(make()): make
                for make in (samples.sample_texture, samples.sample_sprite, samples.sample_normal_map)
            }
            for keyword, texture in self._maps(subject).items():
                yield f"effect.{keyword} = samples.{makers[id(texture)].__name__}()"
            yield f"scene.spawn(samples.MODELS[{model!r}](), effect)"
        yield ""
        yield f"scene.environment = Environment{f'({self._panorama!r})' if self._panorama else '.sky()'}"


class ModelStage(Stage):
    """The user's model, as `klieg view` shows it. `loading` is the Python for it and its environment."""

    def __init__(self, app: App, viewer: Viewer, loading: list[str]) -> None:
        super().__init__(app)
        self.viewer, self._loading = viewer, loading
        self.lighting = Lighting(app.scene, viewer.key_light)

    def clear(self) -> None:
        super().clear()
        self.viewer.wear(None)

    def show(self, subject: Subject, model: str) -> None:
        super().show(subject, model)
        if subject.kind != "post":
            self.effects += self.viewer.wear(subject.effect)
        # Only for an effect that asks: one that adds up all the scene's lights would get brighter.
        wishes = (
            each.gets for each in subject.effect.describe().parameters.values() if each.source == "engine"
        )
        if any(re.search("LIGHTPOSITION|(point|spot) light", wish) for wish in wishes):
            self.lighting.add_lamps()

    def frame(self) -> None:
        self.viewer.frame()

    def source(self, subject: Subject, model: str) -> Iterator[str]:
        root = self.viewer.root
        scale = f"{root.scale.x:.6g}"
        yield from self._loading
        yield f"root = scene.spawn(model, position={spelt(root.position)}, scale={scale})"
        if self.viewer.has_own_lamps:
            yield "for light in scene.objects:\n    if isinstance(light, PointLight):"
            yield f"        light.intensity *= {scale}**2\n        light.range *= {scale}"
        if subject.kind == "post":
            yield "app.post.add(effect)"
            if self.viewer.has_tinted_glass:
                yield "for material in {part.material for part in root.descendants}:"
                yield "    if getattr(material, 'attenuation_distance', None):"
                yield f"        material.attenuation_distance *= {scale}"
        else:
            yield "for part in root.descendants:\n    if part.mesh is not None:"
            maps = ", ".join(f"{name}=part.material.{name}" for name in subject.effect.describe().maps)
            yield f"        part.material = {f'effect.copy({maps})' if maps else 'effect'}"
        yield ""

    def pose_source(self) -> Iterator[str]:
        if self.viewer.is_animated:
            animator = self.viewer.root.animator
            yield f"root.animator.play({animator.clip!r}, loop={animator.loop}, time={animator.time:.6g})"
            yield from ["root.animator.paused = True"] * animator.paused
