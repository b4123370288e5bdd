"""The values that the engine gives to an effect's parameters. Colours are as the user wrote them: sRGB."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.view import View
from klieg.engine.resources.effects.names import LIGHT_FIELDS
from klieg.engine.scene.lights import DirectionalLight, Light, PointLight, SpotLight

# How far away a sun is put for an effect that wants a light's position.
_SUN_DISTANCE = 1000.0
_LIGHT_KINDS: dict[str, tuple[type[Light], ...]] = {
    "directional": (DirectionalLight,),
    "point": (PointLight,),
    "spot": (SpotLight,),
    "any": (DirectionalLight, PointLight, SpotLight),
    "ambient": (),
}
POINTS = ("CAMERAPOSITION", "LIGHTPOSITION")
DIRECTIONS = ("CAMERADIRECTION", "LIGHTDIRECTION", "TOLIGHT")
MOUSE_BUTTONS = {f"{side.upper()}MOUSEDOWN": f"mouse_{side}" for side in ("left", "middle", "right")}

OF_THE_VIEW: dict[str, Callable[[Frame, View], Any]] = {
    "TIME": lambda frame, view: frame.scene.time,
    "ELAPSEDTIME": lambda frame, view: frame.dt,
    "LASTTIME": lambda frame, view: frame.scene.time - frame.dt,
    "FRAMENUMBER": lambda frame, view: frame.number,
    "ONE": lambda frame, view: 1,
    "TEN": lambda frame, view: 10,
    "ZERO": lambda frame, view: 0,
    "VIEWPORTWIDTH": lambda frame, view: view.rect[2],
    "VIEWPORTHEIGHT": lambda frame, view: view.rect[3],
    "IDENTITY": lambda frame, view: np.identity(4),
    "CAMERAPOSITION": lambda frame, view: (*view.eye, 1.0),
    "CAMERADIRECTION": lambda frame, view: (*view.forward, 0.0),
    "VIEWPORTPIXELSIZE": lambda frame, view: (*view.rect[2:], 1 / view.rect[2], 1 / view.rect[3]),
    "INVERSEVIEWPORTSIZE": lambda frame, view: (1 / view.rect[2], 1 / view.rect[3], 0.0, 0.0),
    "NEARFAR": lambda frame, view: (view.near, view.far, 0.0, 0.0),
    "NEARPLANE": lambda frame, view: view.near,
    "FARPLANE": lambda frame, view: view.far,
    "LIGHTAMBIENT": lambda frame, view: frame.scene.ambient,
}
# source: (the material's setting, what an effect gets that has no default of its own)
OF_THE_MATERIAL: dict[str, tuple[str, Any]] = {
    "MATERIALSPECULAR": ("specular", 1.0),
    "MATERIALEMISSIVE": ("emissive", 0.0),
    "MATERIALPOWER": ("shininess", 32.0),
}
OF_THE_COLOR = ("MATERIALDIFFUSE", "MATERIALAMBIENT", "MATERIALOPACITY", "MATERIAL")


def matrices(source: str, view: View, worlds: Array | None) -> Array:
    """A matrix such as "WVIT": one for the view, or with `worlds` one for each entity."""
    factors = source.rstrip("IT")
    result: Array = {"V": view.view_matrix, "P": view.projection, "VP": view.view_projection}.get(
        factors.removeprefix("W"), np.identity(4)
    )
    if worlds is not None and factors[0] == "W":
        result = worlds @ result
    if "I" in source:
        try:
            result = np.linalg.inv(result)
        except np.linalg.LinAlgError:  # A scale of zero, as when something grows from nothing.
            result = np.linalg.pinv(result)
    return result.swapaxes(-1, -2) if "T" in source else result


def lights_for(frame: Frame, kind: str) -> list[Light]:
    wanted = _LIGHT_KINDS[kind]
    lights = [light for light in frame.lighting.lights if isinstance(light, wanted)]
    return [light for light in lights if kind != "point" or not isinstance(light, SpotLight)]


def material_fields(color: tuple[float, ...], options: dict[str, Any]) -> dict[str, Any]:
    """For a material struct as the Direct3D books declare it: the power is also the specular's fourth."""
    specular, power = (
        0.3 if options["specular"] is None else options["specular"],
        options["shininess"] or 32.0,
    )
    shine = (*(specular[:3] if isinstance(specular, tuple) else (specular,) * 3), power)
    return {"color": color, "specular": shine, "power": power, "emissive": options["emissive"] or 0.0}


def light_value(source: str, light: Light, toward: bool = False) -> Any:
    """With `toward`, a struct's direction is the way to the light."""
    if source == "LIGHT":
        fields = {field: light_value(name, light) for field, name in LIGHT_FIELDS.items()}
        fields["direction"] = light_value("TOLIGHT" if toward else "LIGHTDIRECTION", light)
        return fields | {"attenuation": (1.0, 0.0, 0.0), "spot": 8.0, "on": 1.0}
    if source == "LIGHTCOLOR":
        # A lamp's intensity belongs with the falloff by distance, which an old effect does its own way.
        strength = light.intensity if isinstance(light, DirectionalLight) else 1.0
        return (*(channel * strength for channel in light.color[:3]), 1.0)
    if source == "LIGHTRANGE":
        return light.range if isinstance(light, PointLight) else math.sqrt(np.finfo(np.float32).max)
    if source in ("LIGHTINNERCONE", "LIGHTOUTERCONE"):
        if not isinstance(light, SpotLight):
            return math.tau
        return 2 * math.radians(light.angle * (1 - light.softness if source == "LIGHTINNERCONE" else 1))
    if isinstance(light, DirectionalLight | SpotLight):
        direction = light.world_direction
    else:
        assert isinstance(light, PointLight)
        direction = -light.world_position.normalized()
    if source == "LIGHTPOSITION":
        return (*(light.world_position if isinstance(light, PointLight) else direction * -_SUN_DISTANCE), 1.0)
    return (*(-direction if source == "TOLIGHT" else direction), 0.0)
