"""Direct3D 9's pass states, in terms of Direct3D 10's and of what shaders must do in their place."""

from __future__ import annotations

from typing import Any

from klieg.shaders.check import operators
from klieg.shaders.check.conversions import coerce
from klieg.shaders.evaluation.interpreter import evaluate
from klieg.shaders.framework import vocabulary
from klieg.shaders.framework.state_values import StateValues, is_null
from klieg.shaders.glsl.plan import FixedFunctions
from klieg.shaders.source.tokens import Token
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed import tree
from klieg.shaders.typed.types import FLOAT4, INT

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
_PLAIN_COLOR = ("diffuse", "current")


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
        )

    def refuse_fixed_function(self, has_vertex_shader: bool, pixel_model: int | None) -> None:
        """Raise if the pass relies on a part of the fixed-function pipeline that Klieg lacks."""
        if pixel_model is None and (state := self._texture_stage()):
            raise state.at.unsupported(
                f"fixed-function texture stages ({state.at.text}); give the pass a pixel shader"
            )
        if not has_vertex_shader:
            places = [
                state.at for (name, _), state in self.indexed.items() if name in vocabulary.TRANSFORM_STATES
            ]
            places += [each.at for each in [self.enabled("Lighting")] if each]
            if places:
                raise places[0].unsupported(
                    "fixed-function transform and lighting; give the pass a vertex shader"
                )
        table = self.combined.get("FogTableMode")
        if table and self.enabled("FogEnable") and (pixel_model or 0) < 3 and evaluate(table) != (0,):
            raise table.at.unsupported("fixed-function table fog; compute the fog in a shader")

    def _texture_stage(self) -> syntax.State | None:
        """A state by which the stages give something other than the interpolated colour."""

        def word(name: str, stage: int, default: str) -> str:
            state = self.indexed.get((name, stage))
            return state.value.at.text.lower() if state else default

        for stage in range(8):
            given = [self.indexed.get((name, stage)) for name in ("Texture", "Sampler")]
            texture = next((each for each in given if each and not is_null(each.value)), None)
            if word("ColorOp", stage, "disable" if stage else "") == "disable":
                break
            for channel in ("Color", "Alpha"):
                state = self.indexed.get((f"{channel}Op", stage))
                operation = word(f"{channel}Op", stage, "")
                defaults = {"selectarg1": "texture", "selectarg2": "current"}
                if state is None and texture:
                    return texture
                if state is None or operation == "disable":
                    continue
                if (
                    operation not in defaults
                    or word(f"{channel}Arg{operation[-1]}", stage, defaults[operation]) not in _PLAIN_COLOR
                ):
                    return state
        return None
