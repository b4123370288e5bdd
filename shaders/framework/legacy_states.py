"""Direct3D 9's pass states, in terms of Direct3D 10's and of what shaders must do in their place."""

from __future__ import annotations

import re
from typing import Any

from klieg.shaders.check import operators
from klieg.shaders.check.conversions import coerce
from klieg.shaders.evaluation.interpreter import evaluate
from klieg.shaders.framework import vocabulary
from klieg.shaders.framework.state_values import StateValues
from klieg.shaders.glsl.plan import FixedFunctions
from klieg.shaders.source.tokens import Token
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed import tree
from klieg.shaders.typed.types import FLOAT, FLOAT4, INT

_DEPTH_STEPS = float(1 << 24)
_BLENDS = (("SrcBlend", "src", "one"), ("DestBlend", "dest", "zero"), ("BlendOp", "op", "add"))
_STENCILS = (
    ("Fail", "fail", "keep"),
    ("ZFail", "depth_fail", "keep"),
    ("Pass", "pass", "keep"),
    ("Func", "func", "always"),
)
#: SrcBlend's two obsolete values set both factors.
_BOTH = {12: ("src_alpha", "inv_src_alpha"), 13: ("inv_src_alpha", "src_alpha")}
_OFF = re.compile(r"false|disable|null|0+\.?0*f?", re.IGNORECASE)


class LegacyStates:
    """What the passes of one technique have set so far."""

    def __init__(self, values: StateValues) -> None:
        self._values = values
        self._unit = values.unit
        self.combined: dict[str, tree.Expression] = {}
        #: States of the fixed-function pipeline, and of samplers by register, by name and index.
        self.indexed: dict[tuple[str, int], syntax.State] = {}

    def set(self, name: str, state: syntax.State) -> None:
        if name not in vocabulary.COMBINED_PASS_STATES:
            self.indexed[name, self._unit.integer(state.index, "a state's index") if state.index else 0] = (
                state
            )
            return
        value = self.combined[name] = self._values.check(state.value, vocabulary.COMBINED_PASS_STATES[name])
        both = _BOTH.get((evaluate(value) or (0,))[0]) if name == "SrcBlend" else None
        for each, word in zip(("SrcBlend", "DestBlend"), both or (), strict=False):
            self.combined[each] = self._word(state.at, each, word)
        self._settle(name, self.combined[name])

    def _word(self, at: Token, name: str, word: str) -> tree.Expression:
        return tree.Constant(at, INT, (vocabulary.COMBINED_PASS_STATES[name].words[word],))

    def _settle(self, name: str, node: tree.Expression) -> Any:
        return self._values.settle(node, vocabulary.COMBINED_PASS_STATES[name].decoder)

    def value(self, name: str, index: int = 0) -> tree.Expression | None:
        """A state of the fixed-function pipeline, if it has been set."""
        state = self.indexed.get((name, index))
        if state is None:
            return self.combined.get(name)
        return self._values.check(state.value, vocabulary.FIXED_FUNCTION_STATES[name])

    def enabled(self, name: str) -> tree.Expression | None:
        """A switch, unless it is certainly off."""
        node = self.combined.get(name)
        return None if node is None or evaluate(node) == (False,) else node

    def states(self) -> dict[str, Any]:
        states: dict[str, Any] = {}
        for name, key, default in _BLENDS:
            keys = f"blend.{key}", f"blend.{key}_alpha"
            states |= self._pair("SeparateAlphaBlendEnable", (name, f"{name}Alpha"), keys, default)
        for name, key, default in _STENCILS:
            keys = f"depth_stencil.front_{key}", f"depth_stencil.back_{key}"
            states |= self._pair(
                "TwoSidedStencilMode", (f"Stencil{name}", f"CCW_Stencil{name}"), keys, default
            )
        masks = [self.combined.get(f"ColorWriteEnable{target or ''}") for target in range(4)]
        for target, mask in enumerate(masks if any(masks) else ()):
            key = "blend.write_mask" + f"[{target}]" * bool(target)
            states[key] = self._settle("ColorWriteEnable", mask) if mask else 15
        if bias := self.combined.get("DepthBias"):
            steps = operators.binary(self._unit, bias.at, "*", bias, operators.literal(bias.at, _DEPTH_STEPS))
            states["rasterizer.depth_bias"] = self._settle("DepthBias", steps)
        return states

    def _pair(
        self, switch: str, names: tuple[str, str], keys: tuple[str, str], default: str
    ) -> dict[str, Any]:
        """The second state follows the first, unless the switch parts them."""
        first, second = (self.combined.get(name) for name in names)
        states = dict.fromkeys(keys, self._settle(names[0], first)) if first else {}
        if parted := self.enabled(switch):
            fallback = self._word(parted.at, names[0], default)
            chosen = operators.conditional(
                self._unit, parted.at, parted, second or fallback, first or fallback
            )
            states[keys[1]] = self._settle(names[0], chosen)
        return states

    def fixed_functions(self) -> FixedFunctions:
        get = self.combined.get
        alpha_test = fog = None
        if test := self.enabled("AlphaTestEnable"):
            reference = get("AlphaRef") or operators.literal(test.at, 0)
            reference = operators.binary(self._unit, test.at, "&", reference, operators.literal(test.at, 255))
            alpha_test = test, get("AlphaFunc") or self._word(test.at, "AlphaFunc", "always"), reference
        if fogged := self.enabled("FogEnable"):
            fog = fogged, get("FogColor") or coerce(self._unit, operators.literal(fogged.at, 0), FLOAT4)
        shade = get("ShadeMode")
        return FixedFunctions(
            alpha_test,
            fog,
            self.enabled("PointSpriteEnable"),
            get("PointSize"),
            get("PointSize_Min"),
            get("PointSize_Max"),
            flat_shading=shade is not None and self._settle("ShadeMode", shade) == "flat",
            table_fog=self._table_fog() if fog else None,
        )

    def _table_fog(self) -> tuple[tree.Expression, ...] | None:
        mode = self.enabled("FogTableMode")
        if mode is None:
            return None
        shape = (("FogStart", 0.0), ("FogEnd", 1.0), ("FogDensity", 1.0))
        return mode, *(self.value(name) or tree.Constant(mode.at, FLOAT, (usual,)) for name, usual in shape)

    def missing(self) -> tuple[str, ...]:
        """The states that are on, and that Klieg cannot follow."""
        return tuple(
            name
            for (name, _), state in self.indexed.items()
            if name in vocabulary.MISSING_PASS_STATES
            and not (
                isinstance(state.value, syntax.Name | syntax.Literal) and _OFF.fullmatch(state.value.at.text)
            )
        )
