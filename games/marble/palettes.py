"""The colours of each time of day."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Palette:
    zenith: str
    horizon: str
    cloud: str
    cloud_shade: str
    sunlight: str
    ambient: str
    track: str
    trim: str
    stone: str
    accent: str
    grass: str
    to_sun: tuple[float, float, float] = (-0.45, 0.75, 0.35)
    stars: float = 0.0


ICE = "#b4ecff"
GOLD = "#ffcf3f"
INK = "#2b2454"
PASSED = "#6dff9e"
DANGER = "#ff4f64"

DAWN = Palette(
    zenith="#6d8fdc", horizon="#ffd9c4", cloud="#fff1e8", cloud_shade="#b59bd0", sunlight="#e8d8c4",
    ambient="#a8a4c0", track="#5fd0bd", trim="#fffaf0", stone="#8f7fb0", accent="#ff8a6b", grass="#8fdca0",
)  # fmt: skip
MORNING = Palette(
    zenith="#2f7fe0", horizon="#cfeaff", cloud="#ffffff", cloud_shade="#6fa8e0", sunlight="#e6e0d0",
    ambient="#9eaabe", track="#ffbe55", trim="#fffaf0", stone="#9a7f78", accent="#3f8cff", grass="#7fd36b",
)  # fmt: skip
NOON = Palette(
    zenith="#1fa0c8", horizon="#dcfbf0", cloud="#fbfffa", cloud_shade="#56b8c0", sunlight="#e6e4d8",
    ambient="#9cb0b4", track="#ff8f9f", trim="#ffffff", stone="#77869c", accent="#7a5cf0", grass="#a5de62",
)  # fmt: skip
FROST = Palette(
    zenith="#5068b0", horizon="#e4e9fb", cloud="#f8faff", cloud_shade="#8c9cd0", sunlight="#dcdce4",
    ambient="#a0a8c4", track="#6f7fe0", trim="#ffffff", stone="#5f6890", accent="#ff9f45", grass="#f4f8ff",
)  # fmt: skip
SUNSET = Palette(
    zenith="#45307f", horizon="#ffb070", cloud="#ffc090", cloud_shade="#8a4488", sunlight="#f4d0a8",
    ambient="#a08cb0", track="#f4ead8", trim="#d8404f", stone="#5f3f6f", accent="#20b0a8", grass="#d8a050",
    to_sun=(-0.6, 0.55, -0.45), stars=0.25,
)  # fmt: skip
NIGHT = Palette(
    zenith="#141c5c", horizon="#34408a", cloud="#5560a8", cloud_shade="#10143c", sunlight="#c0c8f0",
    ambient="#9098c4", track="#8058e0", trim="#70fff0", stone="#30305f", accent="#ff60c0", grass="#3f8f9f",
    to_sun=(0.4, 0.6, -0.55), stars=1.0,
)  # fmt: skip
