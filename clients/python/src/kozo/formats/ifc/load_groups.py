"""Which actions make up each load case, and which cases each combination."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...errors import ModelError
from ...messages import Message, unused_name
from ...modelling.notes import Notes
from .storage import Entity, identity, instances


@dataclass
class Case:
    """A load case, before its actions are read."""

    id: str
    #: Each with its factor.
    actions: list[tuple[Entity, float]]
    self_weight: list[float] = field(default_factory=list)
    is_permanent: bool = False


def load_groups(file: Entity, model: Entity, notes: Notes) -> tuple[list[Case], list[Message]]:
    """The cases, and the Combination messages, of an analysis model."""
    groups = instances(file, "IfcStructuralLoadGroup")
    others = [each for each in instances(file, "IfcStructuralAnalysisModel") if each != model and not each.Decomposes]
    own, foreign = _reached([model] if model else []), _reached(others)
    groups = [group for group in groups if group.id() in own or group.id() not in foreign]
    in_case = {part.id() for group in groups if not _is_combination(group) for part, _ in _parts(group)}
    combined = {part.id() for group in groups if _is_combination(group) for part, _ in _parts(group)}

    cases: dict[int, Case] = {}
    names: set[str] = set()

    def name(group: Entity, suffix: str = "") -> str:
        id_ = unused_name((group.Name or identity(group)) + suffix, names)
        names.add(id_)
        return id_

    for group in groups:
        if group.Coefficient == 0:
            notes.warn("load groups whose coefficient of zero cancels them", group.Name or identity(group))
        stands_alone = group.PredefinedType == "LOAD_CASE" or group.id() not in in_case or group.id() in combined
        if stands_alone and not _is_combination(group):
            contents = list(_contents(group, _coefficient(group), ()))
            weights = [
                [factor * part for part in each.SelfWeightCoefficients]
                for each, factor in [(group, _coefficient(group)), *contents]
                if getattr(each, "SelfWeightCoefficients", None)
            ]
            actions = [(each, factor) for each, factor in contents if each.is_a("IfcStructuralAction")]
            permanent = group.ActionType == "PERMANENT_G" or group.ActionSource == "DEAD_LOAD_G"
            cases[group.id()] = Case(name(group), actions, [sum(parts) for parts in zip(*weights)], permanent)
    combinations = [group for group in groups if _is_combination(group)]
    for group in combinations:
        if direct := [(part, factor) for part, factor in _parts(group) if part.is_a("IfcStructuralAction")]:
            cases[group.id()] = Case(name(group, " actions"), direct)

    messages = []
    for group in combinations:
        factors: dict[str, float] = defaultdict(float)
        inside = _contents(group, _coefficient(group), (), only_combinations=True)
        for each, factor in [(group, _coefficient(group)), *inside]:
            if each.id() in cases:
                factors[cases[each.id()].id] += factor
        if factors:
            messages.append({"id": name(group), "factors": dict(factors)})
        else:
            notes.warn("combinations left out because they are empty", group.Name or identity(group))

    grouped = in_case | combined | foreign
    if loose := [(action, 1.0) for action in instances(file, "IfcStructuralAction") if action.id() not in grouped]:
        cases[0] = Case(unused_name("ungrouped", names), loose)
        notes.assumed("loads in no group make one load case", *(identity(action) for action, _ in loose))
    return list(cases.values()), messages


def _is_combination(group: Entity) -> bool:
    return str(group.PredefinedType).startswith("LOAD_COMBINATION")


def _coefficient(group: Entity) -> float:
    return 1.0 if group.Coefficient is None else float(group.Coefficient)


def _parts(group: Entity) -> Iterator[tuple[Entity, float]]:
    for relation in group.IsGroupedBy:
        for part in relation.RelatedObjects:
            yield part, relation.Factor if relation.is_a("IfcRelAssignsToGroupByFactor") else 1.0


def _contents(
    group: Entity, factor: float, above: tuple[int, ...], only_combinations: bool = False
) -> Iterator[tuple[Entity, float]]:
    """All that is in a group at any depth, with its whole factor. A group that is not opened keeps its coefficient."""
    if group.id() in above:
        raise ModelError(f"load group {group.Name!r} contains itself")
    for part, share in _parts(group):
        opens = part.is_a("IfcStructuralLoadGroup") and (_is_combination(part) or not only_combinations)
        whole = factor * share * (_coefficient(part) if opens else 1.0)
        yield part, whole
        if opens:
            yield from _contents(part, whole, (*above, group.id()), only_combinations)


def _reached(models: list[Entity]) -> set[int]:
    """The groups and actions that load these analysis models."""
    groups = [group for model in models for group in model.LoadedBy or ()]
    return {each.id() for group in groups for each, _ in [(group, 1.0), *_contents(group, 1.0, ())]}
