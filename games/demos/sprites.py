"""A pixel-art platformer: animated sprites, a tile map that collides, and a flock of 600."""

import numpy as np

from klieg.engine import App, PixelCamera, Sprite, SpriteSheet, TileMap, clamp, damp

HELP = "Arrows or A and D: run. Space: jump. Click: dig, or lay a block."
FRAMES = 20
# Eight frames to a row, a column apart.
DRAWING = """
..p..p.. ..p..p.. ..p..p.. .p....p. ..yyyy.. ...yy... ........ ........
.pppppp. .pppppp. .pppppp. .pppppp. .yywyyo. ..ywyo.. ........ ........
.ppkpkp. .ppkpkp. .ppkpkp. .ppkpkp. .ywyyyo. ..ywyo.. ..w...w. ........
.pppssp. .pppssp. .pppssp. .pppssp. .ywyyyo. ..ywyo.. ...w.w.. ...www..
..rrrr.. rrrrrr.. .rrrrr.. prrrrrrp .yyyyyo. ..yyyo.. ....w... ..w.w.w.
r.pssp.. ..pssp.. r.pssp.. r.pssp.. .yyyyoo. ..yyyo.. ........ ........
..pppp.. .pppppp. ..pppp.. .pppppp. ..oooo.. ...oo... ........ ........
..p..p.. .p....p. ...pp... ........ ........ ........ ........ ........
........ ........ ........ ........ ........ ........ ........ ........
bbbbbbbb llllllll ........ ........ ........ tttttttd .......w wwwwwwww
bdbbbbbb glgggglg ww....ww ..wwww.. ........ tooootod ......ww wwwwwwww
bbbbbdbb gggggggg uuwwwwuu wwuuuuww ........ toooootd .....www wwwwwwww
bbbbbbbb dggdgdgg uuuuuuuu uuuuuuuu ...r.... tooooood ....wwww wwwwwwww
bbdbbbbb bddbdbdd uuuuuuuu uuuuuuuu ..ryr... totooood ...wwwww wwwwwwww
bbbbbbbd bbbbbbbb uuuuuuuu uuuuuuuu ...r..l. tooooood ..wwwwww wwwwwwww
bbbbbbbb bdbbbbdb uuuuuuuu uuuuuuuu l..g.l.. tooootod .wwwwwww wwwwwwww
bbbbdbbb bbbbbbbb uuuuuuuu uuuuuuuu .l.g.g.l dddddddd wwwwwwww wwwwwwww
"""
PALETTE = {
    "r": "e04848", "s": "f8c8a0", "k": "282038", "u": "3870d0", "y": "f8d040", "o": "c88028", "w": "ffffff",
    "p": "7858b8", "b": "8a5a3c", "d": "5c3a2c", "g": "48a048", "l": "88d058", "t": "e8b060",
}  # fmt: skip
LEVEL = """
    #..............................................#
    #..............................................#
    #.........................ooo..................#
    #..............................................#
    #................oo......BBBBB.......oo........#
    #....................................,.........#
    #...........o...BBBB............BB..====.......#
    #...................................####...o...#
    #..........BBB..........o.o.o.......####...,..=#
    #...,..@..........,.................####=======#
    #=========.,.....======........,..==############
    ##########====~~~######~~~~~~~====##############
    ################################################
    ################################################
"""
LEGEND: dict[str, int | str | None] = {"#": 8, "=": 9, "~": "water", ",": 12, "B": 13, "o": None, "@": None}
RUN, JUMP, GRAVITY = 8.0, 17.0, 42.0


def paint() -> np.ndarray:
    texels = {key: list(bytes.fromhex(f"{value}ff")) for key, value in PALETTE.items()}
    return np.array(
        [[texels.get(c, [0] * 4) for c in line] for line in DRAWING.strip().split("\n")], np.uint8
    )


def build(app: App) -> None:
    scene, random, art = app.scene, np.random.default_rng(2), paint()
    runs = {"stand": [0], "run": [1, 0, 2, 0], "jump": [3], "spin": [4, 4, 5], "flap": [6, 7]}
    sheet = SpriteSheet(art, 8, spacing=1, pixels_per_unit=8, animations=runs, fps=9, hitbox=(1, 0, 6, 8))
    sheet.animate("water", [10, 11], fps=2)
    level = TileMap(sheet, LEVEL, LEGEND, solid="#=B")
    ground = scene.spawn(level)
    camera = app.camera = PixelCamera(resolution=(192, 108), pixels_per_unit=8, bounds=level.bounds)

    bands = np.linspace((96, 168, 240), (252, 236, 208), 24).astype(np.uint8)[:, None]
    sky = SpriteSheet(bands, pixels_per_unit=1)
    scene.spawn(sky, position=(24, 8, 0), scale=(200, 0.75, 1), order=-4)
    scene.background = "#60a8f0"

    # Hills: a map of slopes and blocks, and the same again mirrored, which drift with the camera.
    heights = np.arange(8)[::-1, None] - np.arange(8)
    slope = np.select((heights < 0, heights == 0), (15, 14), -1)
    hills = scene.spawn()
    for x, y in ((3, -1), (15, 2), (27, 0), (39, 1)):
        for side in (1, -1):
            half = TileMap(sheet, slope, solid=False, order=-3)
            scene.spawn(half, position=(x - 8 * side, y, 0), scale=(side, 1, 1), parent=hills)
    hills.color = "#88c0d0"

    homes, phases = random.normal((0, 0, 0), (7, 0.9, 0), (600, 3)), random.uniform(0, 7, 600)
    flock = scene.spawn_many(sheet, positions=homes, scales=0.5, colors="#587890")
    for bird, phase in zip(flock, phases, strict=True):
        assert isinstance(bird, Sprite)
        bird.order = -2
        bird.play("flap", start=phase)
    for place in level.find("o"):
        scene.spawn(sheet, position=place, animation="spin", tags="coin")
    hero = scene.spawn(sheet, position=level.find("@")[0], order=1)
    camera.x, camera.y, rising = hero.x, hero.y, 0.0

    @scene.on_update
    def play(dt: float) -> None:
        nonlocal rising
        keys = app.input
        way = (keys.held("d") or keys.held("right")) - (keys.held("a") or keys.held("left"))
        rising = clamp(rising - GRAVITY * dt, -30, JUMP)
        bumps = scene.collisions.move(hero, (way * RUN * dt, rising * dt, 0), among=ground)
        stands = any(bump.normal.y > 0.5 for bump in bumps)
        if any(bump.normal.y * rising < 0 for bump in bumps):
            rising = 0.0
        if stands and keys.pressed("space"):
            rising = JUMP
        hero.flip_x = way < 0 if way else hero.flip_x
        hero.play("jump" if rising or not stands else "run" if way else "stand")
        if coin := scene.collisions.touching(hero, "coin"):
            coin.destroy()
        if hero.y < -5:
            hero.position = level.center_of(1, 7)
        if keys.pressed("mouse_left") and (cell := level.cell_at(app.ray()[0])):
            level[cell] = "B" if level[cell] < 0 else None

        camera.x, camera.y = damp(camera.x, hero.x, 6, dt), damp(camera.y, hero.y, 6, dt)
        hills.x = clamp(camera.x, 12, 36) / 2 - 6
        x = (homes[:, 0] * 2 + scene.time * (2 + phases / 5) + 24) % 48
        y = 11.5 + homes[:, 1] / 2 + np.sin(x / 3 + scene.time)
        flock.positions = np.column_stack((x, y, homes[:, 2]))
