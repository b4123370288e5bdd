"""COLLADA's controllers: skins and morphs."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from klieg.engine.assets.collada.document import Document, floats, values
from klieg.engine.assets.formats.numbers import whole
from klieg.engine.assets.formats.skins import Influences
from klieg.engine.assets.model_data import Array, PrimitiveData
from klieg.engine.assets.reading import check_finite, check_indices
from klieg.engine.core.files.errors import Fault


@dataclass(eq=False)
class Controlled:
    """A geometry, and the skin and the morph over it."""

    geometry: Any = None
    skin: Any = None
    morph: Any = None
    # The rest is known once `deform` has run.
    joint_names: list[str] = field(default_factory=list)
    # One more than there are names if some vertices follow no joint.
    inverse_binds: Array | None = None
    target_names: tuple[str, ...] = ()
    weights: tuple[float, ...] = ()

    @property
    def bind_shape(self) -> Array:
        shape = self.skin.find("bind_shape_matrix")
        return np.eye(4) if shape is None else floats(shape, 16).reshape(4, 4).T


def follow_controller(document: Document, source: Any) -> Controlled:
    found, seen = Controlled(), set()
    while source.tag == "controller":
        deformer = next(source.iterchildren("skin", "morph"), None)
        if deformer is None or source in seen:
            raise Fault(f"line {source.sourceline}: the controller leads to no geometry")
        seen.add(source)
        if getattr(found, deformer.tag) is None:
            setattr(found, deformer.tag, deformer)
        else:
            document.reading.warn(f"line {deformer.sourceline}: a {deformer.tag} under another is left out")
        source = document.follow(deformer, "source", "geometry", "controller")
    found.geometry = source
    return found


def deform(document: Document, controlled: Controlled, primitives: list[PrimitiveData]) -> None:
    """Give the primitives their joints, weights and morph targets."""
    if not primitives:
        return
    base = _vertex_table(document, controlled.geometry, "POSITION")
    if base is None:
        raise Fault(f"line {controlled.geometry.sourceline}: the geometry has no <vertices> to deform")
    if controlled.morph is not None:
        _add_targets(document, controlled, base, primitives)
    if controlled.skin is not None and controlled.skin.find("vertex_weights") is not None:
        _add_weights(document, controlled, len(base), primitives)


def _vertex_table(document: Document, geometry: Any, semantic: str) -> Array | None:
    vertices = geometry.find("mesh/vertices")
    source = None if vertices is None else document.inputs(vertices).get(semantic)
    return None if source is None else document.table(source, 3)[:, :3]


def _add_targets(
    document: Document, controlled: Controlled, base: Array, primitives: list[PrimitiveData]
) -> None:
    morph = controlled.morph
    inputs = document.inputs(morph.find("targets"), "MORPH_TARGET", "MORPH_WEIGHT")
    weights = document.table(inputs["MORPH_WEIGHT"], 1)[:, 0]
    names = document.names(inputs["MORPH_TARGET"])[: len(weights)]
    document.reading.reserve(24 * len(names) * (len(base) + sum(len(each.positions) for each in primitives)))
    for name in names:
        geometry = document.find(name, "geometry")
        shape = None if geometry is None else _vertex_table(document, geometry, "POSITION")
        if shape is None or len(shape) != len(base):
            raise Fault(f"line {morph.sourceline}: the morph target {name} is missing or has other vertices")
        offsets = (shape if morph.get("method") == "RELATIVE" else shape - base).astype(np.float32)
        check_finite(offsets, f"the positions of {name}")
        controlled.target_names += (geometry.get("name") or name,)
        for primitive in primitives:
            primitive.targets.append({"positions": offsets[primitive.source_vertices]})
    controlled.weights = tuple(np.nan_to_num(weights[: len(names)]).tolist())


def _add_weights(
    document: Document, controlled: Controlled, count: int, primitives: list[PrimitiveData]
) -> None:
    skin, element = controlled.skin, controlled.skin.find("vertex_weights")
    inputs = document.inputs(skin.find("joints"), "JOINT", "INV_BIND_MATRIX")
    binds = document.table(inputs["INV_BIND_MATRIX"], 16)[:, :16].reshape(-1, 4, 4).transpose(0, 2, 1)
    check_finite(binds, "its bind matrices")
    names = document.names(inputs["JOINT"], len(binds))
    if len(names) > len(binds):
        raise Fault(
            f"line {skin.sourceline}: the skin has {len(names)} joints but {len(binds)} bind matrices"
        )

    amounts = document.table(document.inputs(element, "JOINT", "WEIGHT")["WEIGHT"], 1)[:, 0]
    offsets = {each.get("semantic"): int(each.get("offset", "0")) for each in element.iterchildren("input")}
    sizes, flat = (whole(values(element.find(tag)), "indices") for tag in ("vcount", "v"))
    stride = max(offsets.values()) + 1
    if (sizes < 0).any() or sizes.max(initial=0) > len(flat) or sizes.sum() * stride != len(flat):
        raise Fault(f"line {element.sourceline}: <v> does not have the indices that <vcount> says")
    joints, chosen = (flat[offsets[key] :: stride] for key in ("JOINT", "WEIGHT"))
    # Joint -1 is the bind shape itself.
    check_indices(joints + 1, len(names) + 1, "joint")
    check_indices(chosen, len(amounts), "weight")
    entries = np.repeat(np.arange(len(sizes)), sizes), joints % (len(names) + 1), amounts[chosen]
    name = controlled.geometry.get("name") or controlled.geometry.get("id")
    influences = Influences(document.reading, name, max(count, len(sizes)), entries, spare=len(names))
    for primitive in primitives:
        influences.apply(primitive)
    spare = np.tile(np.eye(4), (int(influences.uses_spare or (joints < 0).any()), 1, 1))
    controlled.joint_names = names
    controlled.inverse_binds = controlled.bind_shape @ np.concatenate([binds[: len(names)], spare])
