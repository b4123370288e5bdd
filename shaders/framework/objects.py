"""Samplers and state objects: their blocks, and the names that refer to them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from klieg.shaders.check.unit import Global
from klieg.shaders.errors import CompileError, did_you_mean
from klieg.shaders.evaluation.interpreter import evaluate
from klieg.shaders.framework import vocabulary
from klieg.shaders.framework.state_values import StateValues, is_null, spelled
from klieg.shaders.reflection import Expression, Sampler, StateBlock
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed import tree
from klieg.shaders.typed.types import Array, Object, object_kind, without_arrays

_TARGETS = 8
#: Without an index these set the first target only; the other blend states set all.
_FIRST_TARGET_ONLY = ("enable", "write_mask")


class Selection(NamedTuple):
    """Elements of a global object, and the index that chooses among them if there are several."""

    owner: Global
    elements: Sequence[int]
    selector: tree.Expression | None = None


class Objects:
    def __init__(self, values: StateValues) -> None:
        self.values = values
        self._unit = unit = values.unit
        self.samplers: dict[str, list[Sampler]] = {}
        #: Textures that samplers name but nothing declares. Only tex2D() and its kin need them.
        self.undeclared: dict[str | None, CompileError] = {}
        self.state_blocks: list[StateBlock] = []
        self._states: dict[Global, list[dict[str, Any]]] = {}
        for each in unit.globals.values():
            type_ = without_arrays(each.variable.type)[0]
            if not isinstance(type_, Object):
                continue
            blocks: Sequence[syntax.Expression | None] = each.elements or [None] * each.variable.type.size
            if type_.kind == "sampler":
                self.samplers[each.variable.name] = [self._sampler(type_, block) for block in blocks]
            elif type_.kind == "state" and type_.variety in vocabulary.OBJECT_STATES:
                self._state_object(each, type_.variety, blocks)

    def select(self, node: syntax.Expression, kind: str, variety: str | None = None) -> Selection:
        """What `name` or `name[index]` refers to."""
        unit = self._unit
        indices: list[syntax.Expression] = []
        while isinstance(node, syntax.Index):
            indices.insert(0, node.index)
            node = node.base
        wanted = f"{variety.replace('_', '-')} {kind}" if variety else kind
        if not isinstance(node, syntax.Name):
            raise node.at.error(f"expected the name of a {wanted}")
        variable = unit.variable(node.name)
        if variable is None:
            known = [each.name for each in unit.globals if object_kind(each.type) == kind]
            raise node.at.error(
                f"the {wanted} '{node.name}' is not declared{did_you_mean(node.name, known, clause=True)}"
            )
        while variable not in unit.globals and isinstance(variable.initialiser, tree.Reference):
            variable = variable.initialiser.variable
        element, shape = without_arrays(variable.type)
        fits = isinstance(element, Object) and element.kind == kind and variety in (None, element.variety)
        if not fits or len(shape) != len(indices) or variable not in unit.globals:
            raise node.at.error(f"'{node.name}' is a {variable.type}, but a {wanted} is needed here")
        elements, type_, chooser = [0], variable.type, None
        for given in indices:
            assert isinstance(type_, Array)
            index, length, type_ = self.values.check(given, vocabulary.INT), type_.length, type_.element
            known_index = evaluate(index)
            if known_index is None and chooser:
                raise given.at.unsupported("two indices that depend on parameters")
            if known_index and not 0 <= known_index[0] < length:
                raise given.at.error(f"index {known_index[0]} is out of range for '{node.name}'")
            chooser = chooser if known_index else index
            elements = [
                each * length + offset for each in elements for offset in known_index or range(length)
            ]
        return Selection(unit.globals[variable], elements, chooser)

    def single(self, node: syntax.Expression, kind: str) -> tuple[str | None, int]:
        """The name and element of a texture or a sampler; None for NULL."""
        if is_null(node):
            return None, 0
        selection = self.select(node, kind)
        if selection.selector:
            raise node.at.unsupported(f"choosing a {kind} in a state by a parameter")
        return selection.owner.variable.name, selection.elements[0]

    def _sampler(self, type_: Object, block: syntax.Expression | None) -> Sampler:
        modern = type_.name.endswith("State")
        if block is None or is_null(block) or (isinstance(block, syntax.States) and not block.states):
            return Sampler(dict(vocabulary.SAMPLER_DEFAULTS if modern else vocabulary.BARE_SAMPLER_DEFAULTS))
        if not isinstance(block, syntax.States):
            raise block.at.error("a sampler's value must be a sampler_state { ... } block")
        names = {state.at.text.lower() for state in block.states}
        legacy = block.legacy or bool(names & {"minfilter", "magfilter", "mipfilter"})
        defaults = vocabulary.LEGACY_SAMPLER_DEFAULTS if legacy else vocabulary.SAMPLER_DEFAULTS
        if "filter" in names:
            defaults = defaults | {"max_anisotropy": vocabulary.SAMPLER_DEFAULTS["max_anisotropy"]}
        return self.changed_sampler(Sampler(defaults), block.states)

    def changed_sampler(self, sampler: Sampler, changes: Sequence[syntax.State]) -> Sampler:
        states, texture = dict(sampler.states), (sampler.texture, sampler.texture_index)
        for state in changes:
            name = spelled(state.at, vocabulary.SAMPLER_STATES, "a state of a sampler")
            if name == "Texture" and not self._names_its_own_sampler(state.value):
                try:
                    texture = self.single(state.value, "texture")
                except CompileError as error:
                    if not isinstance(state.value, syntax.Name) or self._unit.variable(state.value.name):
                        raise
                    self._unit.warn(state.value.at, error.message)
                    self.undeclared[state.value.name] = error
                    texture = state.value.name, 0
            for key, kind in vocabulary.SAMPLER_STATES[name].items():
                states[key] = self.values.read(state.value, kind)
        return Sampler(states, *texture)

    def _names_its_own_sampler(self, node: syntax.Expression) -> bool:
        """MonoGame lets a sampler name itself as its texture. It then takes a texture directly."""
        variable = self._unit.variable(node.name) if isinstance(node, syntax.Name) else None
        blocks = self._unit.globals[variable].elements if variable in self._unit.globals else []
        return any(isinstance(b, syntax.States) and any(s.value is node for s in b.states) for b in blocks)

    def _state_object(self, each: Global, group: str, blocks: Sequence[syntax.Expression | None]) -> None:
        self._states[each] = [self._group_states(group, block) for block in blocks]
        for index, states in enumerate(self._states[each]):
            name = each.variable.name + f"[{index}]" * isinstance(each.variable.type, Array)
            self.state_blocks.append(StateBlock(name, group, states, each.annotations))

    def _group_states(self, group: str, block: syntax.Expression | None) -> dict[str, Any]:
        table = vocabulary.OBJECT_STATES[group]
        targets = _TARGETS if group == "blend" else 1
        values = {key: [default] * targets for key, _, default in table.values()}
        if block is not None and not isinstance(block, syntax.States):
            raise block.at.error("a state object's value must be its states in braces")
        for state in block.states if block else ():
            key, kind, _ = table[spelled(state.at, table, f"a {group.replace('_', '-')} state")]
            value = self.values.read(state.value, kind)
            if state.index is None and key not in _FIRST_TARGET_ONLY:
                values[key] = [value] * targets
                continue
            index = self._unit.integer(state.index, "a state's index") if state.index else 0
            if not 0 <= index < (1 if key == "alpha_to_coverage" else targets):
                raise state.at.error(f"index {index} is out of range for {state.at.text}")
            values[key][index] = value
        states = {f"{group}.{key}": each[0] for key, each in values.items()}
        for key, each in values.items():
            if key != "alpha_to_coverage":
                states |= {
                    f"{group}.{key}[{index}]": value for index, value in enumerate(each) if value != each[0]
                }
        return states

    def states(self, node: syntax.Expression, group: str) -> Mapping[str, Any]:
        """All the states of a group, from the object that a pass sets."""
        if is_null(node):
            return self._group_states(group, None)
        owner, elements, index = self.select(node, "state", group)
        options = [self._states[owner][each] for each in elements]
        if index is None:
            return options[0]
        merged = {}
        for key in dict.fromkeys(key for option in options for key in option):
            found = [option.get(key, option[key.partition("[")[0]]) for option in options]
            if any(isinstance(each, Expression) for each in found):
                raise node.at.unsupported(
                    "choosing by a parameter among state objects that depend on parameters"
                )
            merged[key] = (
                found[0] if len(set(found)) == 1 else self.values.settle(index, tuple(enumerate(found)))
            )
        return merged
