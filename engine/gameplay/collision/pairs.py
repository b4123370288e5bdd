"""The overlapping pairs between two sets of entities."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.gameplay.collision import bulk, sweeps
from klieg.engine.gameplay.collision.selection import key_of
from klieg.engine.gameplay.collision.world import World

FEW = 32  # on the smaller side, up to which single queries are the quicker


def pairs_of(world: World, first: Any, second: Any) -> list[tuple[int, int]]:
    """Their rows, in order. Two that are on both sides come once."""
    if first is None or second is None:
        raise SettingError("expected a tag, an Entity, an EntityGroup or a list of those, not None")
    keys = key_of(first), key_of(second)
    sides = [world.search(key, False) for key in keys]
    swapped = len(sides[1]) < len(sides[0])
    if len(sides[swapped]) <= FEW:
        found = {
            (own.owner, other.owner)
            for own in sides[swapped].everything()
            for other in sides[not swapped].in_box(own.bounds)
            if own.owner != other.owner and sweeps.touch(own, other)
        }
    else:
        found, small, large = set(), world.index(keys[swapped], False), world.index(keys[not swapped], False)
        for table, valid in small.tables():
            rows = table.rows
            a, b = bulk.overlapping(
                table,
                lambda at, rows=rows: small.collider(rows.item(at)),  # type: ignore[misc]
                large,
                bulk.Filter(world.graph, None, only=valid),
            )
            a = small.owners[rows[a]]
            found.update(zip(*np.stack([a, b])[:, a != b].tolist(), strict=True))
    if swapped:
        found = {(b, a) for a, b in found}
    return sorted((a, b) for a, b in found if a < b or (b, a) not in found)
