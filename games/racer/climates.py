"""The light, colours and landscape of each circuit."""

from __future__ import annotations

from dataclasses import dataclass

INK = "#1d1526"
ORANGE = "#ff8a1f"
CREAM = "#fff4dc"
TURBO = "#3fe0ff"


@dataclass(frozen=True, kw_only=True)
class Climate:
    zenith: str
    sky: str
    haze: str
    cloud: str
    ridge: str
    sun: str
    sun_height: float
    """Degrees above the horizon at which the disc shows."""
    sun_bearing: float
    ambient: str
    road: str
    ground: tuple[str, str]
    cliff: str
    summit: str
    water: str | None
    barrier: tuple[str, str]
    dust: str
    plant: str
    """One of "pine", "cactus", "palm" and "snowy pine"."""
    plants: int
    hills: float
    """Metres that the land rises away from the road."""
    terrace: float = 0.0
    """If set, hills rise in steps of this height."""
    stars: bool = False


FOREST = Climate(
    zenith="#2468d0", sky="#6fb4f2", haze="#d3e9ee", cloud="#ffffff", ridge="#5d8db8",
    sun="#fff0d2", sun_height=24, sun_bearing=215, ambient="#9ca8c4",
    road="#c79c68", ground=("#5fa63c", "#9cc648"), cliff="#8b8d8a", summit="#3f8a45", water="#3ea4d8",
    barrier=("#e5432f", "#f7f1e3"), dust="#e6cba0", plant="pine", plants=1100, hills=44,
)  # fmt: skip
DESERT = Climate(
    zenith="#46357f", sky="#e9707a", haze="#ffc484", cloud="#ffd9a8", ridge="#a84f68",
    sun="#ffe6bc", sun_height=15, sun_bearing=18, ambient="#b0a0c4",
    road="#bd8460", ground=("#e9a35c", "#f5c478"), cliff="#c4573a", summit="#e08a4e", water=None,
    barrier=("#17a2a8", "#f7f1e3"), dust="#f3bf8a", plant="cactus", plants=330, hills=62, terrace=20,
)  # fmt: skip
COAST = Climate(
    zenith="#0f7fe0", sky="#4fd0f5", haze="#d9f7f3", cloud="#ffffff", ridge="#4fa9b8",
    sun="#fff6e0", sun_height=22, sun_bearing=150, ambient="#a4b4c8",
    road="#b79878", ground=("#f7e3a8", "#e6d58c"), cliff="#a08f7c", summit="#4fbe50", water="#19c3d4",
    barrier=("#ff5d8f", "#fffaf0"), dust="#f7e6bd", plant="palm", plants=620, hills=15,
)  # fmt: skip
SNOW = Climate(
    zenith="#0b1038", sky="#33408f", haze="#a583bd", cloud="#8a7cc0", ridge="#39408a",
    sun="#cdd6ff", sun_height=17, sun_bearing=340, ambient="#7778b4",
    road="#93a3c9", ground=("#e4ecff", "#ffffff"), cliff="#6a7199", summit="#ffffff", water="#7fc0ee",
    barrier=("#ffb020", "#2a2c4a"), dust="#dfe6ff", plant="snowy pine", plants=900, hills=75, stars=True,
)  # fmt: skip
