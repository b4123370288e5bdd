"""The settings behind `Particles.fire()` and its like. A sub-emitter is a dict of settings too."""

from typing import Any

FIRE: dict[str, Any] = {
    "rate": 100,
    "life": (0.6, 1.1),
    "shape": "disc",
    "radius": 0.26,
    "speed": (0.3, 0.8),
    "spread": 12,
    "gravity": (0, 3.0, 0),
    "drag": 0.9,
    "turbulence": 1.1,
    "turbulence_size": 0.7,
    "size": (0.4, 0.62, 0.5, 0.32, 0.1),
    "size_variation": 0.3,
    "colors": ("#ffb05000", "#ff902c50", "#f8681658", "#d8400a50", "#80180630", "#30080000"),
    "sprite": "puff",
    "spin": (-90, 90),
    "softness": 0.1,
}

SMOKE: dict[str, Any] = {
    "rate": 14,
    "life": (3.0, 4.5),
    "shape": "disc",
    "radius": 0.15,
    "speed": (0.7, 1.1),
    "spread": 12,
    "gravity": (0, 0.45, 0),
    "drag": 0.5,
    "turbulence": 0.25,
    "turbulence_size": 1.5,
    "size": (0.5, 1.3, 1.9, 2.5),
    "size_variation": 0.25,
    "colors": ("#50505000", "#5c5c5e78", "#6c6c7060", "#7c7c8040", "#88888c20", "#90909400"),
    "sprite": "puff",
    "spin": (-25, 25),
    "softness": 0.4,
    "blend": "alpha",
}

SPARKS: dict[str, Any] = {
    "rate": 220,
    "life": (0.6, 1.6),
    "speed": (2.5, 6.5),
    "spread": 35,
    "gravity": (0, -9.8, 0),
    "drag": 0.5,
    "bounce": 0.45,
    "size": (0.05, 0.03),
    "size_variation": 0.4,
    "colors": ("#fff4d0", "#ffc860", "#ff8c28", "#e0400c", "#80100000"),
    "intensity": 3.0,
    "stretch": 0.04,
}

RAIN: dict[str, Any] = {
    "position": (0, 12, 0),
    "rate": 3000,
    "life": 1.6,
    "prewarm": 2.0,
    "shape": "box",
    "radius": (15, 0, 15),
    "direction": (0.12, -1, 0.04),
    "spread": 1.5,
    "speed": (10, 14),
    "floor": 0.0,
    "size": 0.02,
    "colors": "#c4d4eaa0",
    "stretch": 0.045,
    "blend": "alpha",
    "sub_emitters": [
        {
            "count": 3,
            "life": (0.18, 0.3),
            "speed": (0.7, 1.5),
            "spread": 55,
            "gravity": (0, -9.8, 0),
            "size": 0.025,
            "colors": ("#d4e0f0d0", "#d4e0f000"),
            "stretch": 0.02,
            "blend": "alpha",
        }
    ],
}

_ROCKET_TRAIL = {
    "rate": 90,
    "life": (0.3, 0.9),
    "speed": (0.1, 0.7),
    "spread": 180,
    "gravity": (0, -2, 0),
    "size": (0.2, 0.06),
    "palette": ["white"],
    "colors": ("#ffe0a0", "#ff9838a0", "#c0401000"),
    "intensity": 2.0,
}
_STAR_TRAIL = {
    "rate": 18,
    "life": (0.35, 0.6),
    "speed": 0,
    "inherit_velocity": 0.25,
    "gravity": (0, -0.6, 0),
    "drag": 2.0,
    "size": (0.17, 0.07),
    "colors": ("#ffffffc0", "#ffffff60", "#ffffff00"),
    "intensity": 1.6,
    "stretch": 0.3,
}
_STARS = {
    "count": 130,
    "life": (1.2, 1.9),
    "speed": (8.0, 9.5),
    "spread": 180,
    "inherit_velocity": 0.3,
    "gravity": (0, -2.6, 0),
    "drag": 1.6,
    "size": (0.3, 0.3, 0.26, 0.1),
    "colors": ("white", "white", "white", "#ffffffc0", "#ffffff00"),
    "intensity": 5.0,
    "stretch": 0.04,
    "sub_emitters": [_STAR_TRAIL],
}
_FLASH = {"count": 1, "life": 0.25, "speed": 0, "size": (4, 8), "colors": ("#ffffffa0", "#ffffff20", "#fff0")}

FIREWORKS: dict[str, Any] = {
    "rate": 1.2,
    "life": (1.1, 1.5),
    "shape": "disc",
    "radius": 2.0,
    "speed": (16, 20),
    "spread": 18,
    "gravity": (0, -9.8, 0),
    "size": 0.3,
    "colors": "white",
    "palette": ("#ff5040", "#ffb840", "#58ff70", "#50a8ff", "#d868ff", "#ff68a8", "#60f0f0"),
    "intensity": 4.0,
    "stretch": 0.03,
    "sub_emitters": [_ROCKET_TRAIL, _STARS, _FLASH],
}
