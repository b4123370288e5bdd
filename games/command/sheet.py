"""`klieg fx sheet`: a picture of every effect in a folder, each with its warnings."""

from __future__ import annotations

import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from klieg.engine import (
    App,
    EffectInfo,
    KliegError,
    Material,
    Mesh,
    Model,
    PostEffect,
    describe_effect,
    load_model,
)
from klieg.games.command import samples

_COLUMNS, _ROWS = 6, 6
_GAP, _LINE, _NOTE_LINES = 8, 13, 5
# A few frames, for effects that build on the last one, and a moment at which waves and pulses are under way.
_FRAMES, _FRAME_SECONDS = 3, 0.43


class Tile(NamedTuple):
    """`verdict` is "" for a picture with something in it; else blank, black, flat, no effect or failed."""

    name: str
    kind: str
    picture: np.ndarray | None
    verdict: str
    messages: list[str]
    #: How the file itself asks for that verdict, if it does.
    note: str = ""


class Studio:
    """Draws one effect after another. `options` go to the compiler; `guess` starts unset values off.

    With no `model`, a material is shown on the one that its file names, or else on the knot.
    """

    def __init__(self, app: App, model: str | None, guess: bool, options: dict[str, Any]) -> None:
        self._app, self._guess, self._options = app, guess, options
        self._mesh, self._takes_named_models = samples.MODELS[model or "knot"](), model is None
        self._bare = {kind: self._shoot(kind, None) for kind in ("material", "post", "sprite")}

    def tile(self, path: Path, name: str) -> Tile:
        kind, note, picture, failure = "", "", None, []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                info = describe_effect(path, **self._options)
                kind, settings = info.kind, samples.guessed_settings(info) if self._guess else {}
                note = info.note
                if kind == "post":
                    picture = self._shoot(kind, PostEffect(path, **self._options, **settings))
                else:
                    material = Material.from_effect(path, **self._options, **settings)
                    for keyword, texture in samples.sample_maps(info).items():
                        setattr(material, keyword, texture)
                    picture = self._shoot(kind, material, self._named_model(info))
            except KliegError as error:
                failure = [getattr(error, "message", str(error))]
        messages = [str(each.message).removeprefix(f"{path.name}: ") for each in caught]
        verdict = "failed" if picture is None else self._verdict(kind, picture)
        return Tile(name, kind, picture, verdict, failure + messages, note if verdict else "")

    def _named_model(self, info: EffectInfo) -> Model | None:
        if info.model is None or not self._takes_named_models:
            return None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Its own materials are not used.
                return load_model(info.model)
        except KliegError as error:
            warnings.warn(f"it is shown on the knot, as its model is unusable: {error}", stacklevel=1)
            return None

    def _shoot(self, kind: str, effect: Any, model: Model | None = None) -> np.ndarray:
        def build(app: App) -> None:
            samples.light_scene(app.scene)
            samples.look_at_samples(app)
            if kind == "post":
                samples.build_sample_scene(app.scene)
                if effect is not None:
                    app.post.add(effect)
            elif kind == "sprite":
                shown = effect or Material(texture=samples.sample_sprite(), shading="unlit")
                shown.blend = "alpha"
                app.scene.spawn(Mesh.quad(2), shown).rotation = app.camera.rotation
            elif model is not None:
                samples.spawn_fitted(app.scene, model, effect)
            elif effect is not None:
                app.scene.spawn(self._mesh, effect)

        self._app.switch(build)
        self._app.step(_FRAMES, _FRAME_SECONDS)
        return self._app.screenshot()[..., :3]

    def _verdict(self, kind: str, picture: np.ndarray) -> str:
        def differs(other: np.ndarray) -> np.ndarray:
            return np.asarray((np.abs(picture.astype(int) - other) > 2).any(axis=-1))

        if kind != "material" and not differs(self._bare[kind]).any():
            return "no effect"
        drawn = picture.reshape(-1, 3) if kind == "post" else picture[differs(self._bare["material"])]
        if len(drawn) < 10:
            return "blank"
        low, high = np.percentile(drawn, (0.2, 99.8), axis=0)
        return "black" if high.max() < 8 else "flat" if (high - low).max() < 3 else ""


def _wrapped(text: str, width: int, measure: Callable[[str], float]) -> list[str]:
    """With as many letters to a line as leave every line inside the width."""
    for letters in range(width // 5, 3, -1):
        lines = textwrap.wrap(text, letters, max_lines=_NOTE_LINES, placeholder=" ...")
        if all(measure(line) <= width for line in lines):
            return lines
    return []


def write_sheets(tiles: Sequence[Tile], size: tuple[int, int], out: Path) -> Iterator[Path]:
    """A sheet that is full is followed by NAME-2 and so on."""
    font, small = ImageFont.load_default(14), ImageFont.load_default(11)
    width, height = size[0] + _GAP, size[1] + 22 + _NOTE_LINES * _LINE + _GAP
    for page, start in enumerate(range(0, len(tiles), _COLUMNS * _ROWS), 1):
        shown = tiles[start : start + _COLUMNS * _ROWS]
        columns = min(_COLUMNS, len(shown))
        sheet = Image.new(
            "RGB", (columns * width + _GAP, math.ceil(len(shown) / columns) * height + _GAP), "#16181d"
        )
        pen = ImageDraw.Draw(sheet)
        for number, tile in enumerate(shown):
            x, y = _GAP + number % columns * width, _GAP + number // columns * height
            if tile.picture is None:
                pen.rectangle((x, y, x + size[0] - 1, y + size[1] - 1), "#3a1d1f")
            else:
                sheet.paste(Image.fromarray(tile.picture), (x, y))
            if label := ", ".join(filter(None, (tile.kind, tile.verdict))):
                pen.text((x + 4, y + 3), label, "#ffffff", small, stroke_width=1, stroke_fill="#000000")
            name = tile.name
            while len(name) > 4 and pen.textlength(name, font) > size[0]:
                name = "..." + name[4:]
            pen.text((x, y + size[1] + 3), name, "#eceff4", font)
            said = " ".join(tile.messages) or tile.note
            for line, text in enumerate(_wrapped(said, size[0], small.getlength)):
                color = "#ff8f87" if tile.picture is None else "#e8c170" if tile.messages else "#9aa3b2"
                pen.text((x, y + size[1] + 22 + line * _LINE), text, color, small)
        path = out if page == 1 else out.with_stem(f"{out.stem}-{page}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            sheet.save(path)
        except (OSError, ValueError) as error:
            raise KliegError(f"cannot write {path}: {error}") from None
        yield path


def effect_files(places: Sequence[str]) -> list[tuple[Path, str]]:
    """Each with its name on the sheet. A folder gives its .fx files, those of the folders in it too."""
    found = []
    for place in map(Path, places):
        if place.is_dir():
            paths = (path for path in place.rglob("*") if path.suffix.lower() == ".fx" and path.is_file())
            found += [
                (path, path.relative_to(place).as_posix())
                for path in sorted(paths, key=lambda p: str(p).lower())
            ]
        elif place.is_file():
            found.append((place, place.name))
        else:
            raise KliegError(f"{place}: no such file or folder")
    if not found:
        raise KliegError(f"there is no .fx file in {', '.join(places)}")
    return [(path.absolute(), name) for path, name in found]


def make_sheet(
    places: Sequence[str],
    out: Path,
    size: tuple[int, int],
    model: str | None,
    guess: bool,
    options: dict[str, Any],
) -> int:
    if out.suffix.lower() not in (".png", ".jpg", ".jpeg", ".webp"):
        raise KliegError(f"--out takes the name of a .png, .jpg or .webp file, not {out}")
    files, tiles = effect_files(places), []
    with App(size, headless=True, hot_reload=False) as app:
        studio = Studio(app, model, guess, options)
        for path, name in files:
            tiles.append(tile := studio.tile(path, name))
            print(
                f"{name}: {', '.join(filter(None, (tile.kind, tile.verdict)))}",
                *(tile.messages or [f"({tile.note})"] * bool(tile.note)),
                sep="\n    ",
                flush=True,
            )
    failed, empty = (
        [each for each in tiles if each.verdict and (each.picture is None) == fails]
        for fails in (True, False)
    )
    silent = [each for each in empty if not each.messages]
    print(
        f"{len(tiles) - len(failed)} of {len(tiles)} drawn. "
        f"{len(empty)} blank, black, flat or without effect, "
        f"{len(silent)} of them with no warning ({sum(bool(each.note) for each in silent)} by design)."
    )
    print("Wrote", ", ".join(map(str, write_sheets(tiles, size, out))))
    return 0
