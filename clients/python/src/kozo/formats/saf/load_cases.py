"""Load groups, load cases and combinations."""

from __future__ import annotations

from collections.abc import Iterator

from ...errors import ModelError
from ...messages import Message, unused_name
from ...modelling import recipes
from ...modelling.combinations import Action, load_combinations
from ...modelling.conversion import Loading
from ...modelling.recipes import Group
from .source import Source
from .workbook import Row, key

GROUPS, CASES, COMBINATIONS = "StructuralLoadGroup", "StructuralLoadCase", "StructuralLoadCombination"

_KINDS = ("Permanent", "Variable", "Accidental", "Seismic", "Moving", "Tensioning", "Fire")
# The words of a group's load type, and its category in EN 1990. A lorry's is looked for before a car's.
_CATEGORIES = {
    **dict.fromkeys(("domestic", "office", ">"), "offices"),
    **dict.fromkeys(("congregation", "shopping", "vehicle"), "crowds"),
    **{word: word for word in ("storage", "snow", "wind", "temperature")},
    **dict.fromkeys(("roof", "maintenance"), "roofs"),
}
_EUROCODE = {
    "enulsstrgeosetb": recipes.SET_B,
    "enulsstrgeosetc": recipes.SET_C,
    "enaccidental1": recipes.ACCIDENTAL_FREQUENT,
    "enaccidental2": recipes.ACCIDENTAL_QUASI_PERMANENT,
    "enseismic": recipes.SEISMIC,
    "enslscharacteristic": recipes.CHARACTERISTIC,
    "enslsfrequent": recipes.FREQUENT,
    "enslsquasipermanent": recipes.QUASI_PERMANENT,
}


class LoadCases:
    """Reads the cases and the combinations into the draft."""

    def __init__(self, source: Source) -> None:
        """Reads them."""
        self._source, self._book, self._notes = source, source.book, source.notes
        self._groups: dict[str, Group] = {}
        self.loading = Loading(is_combined=bool(source.options.combinations))
        self._book.sheet(GROUPS)
        for row in self._book.rows(CASES):
            self._add_case(self._book.named(CASES, row, "Name"))
        self._taken = set(self._groups)
        for row in self._book.rows(COMBINATIONS):
            try:
                self._add_combination(row)
            except recipes.TooMany as error:
                self._notes.lose_load(f"combinations left out because {error}", row.name)

    def _add_case(self, row: Row) -> None:
        case, group = self._source.draft.load_case(row.name), self._group(row)
        self._groups[row.name] = group
        if key(row.text("Load type")) == "selfweight":
            case["selfWeight"] = {"z": -1.0}
        if group.kind == "permanent":
            self._source.draft.permanent.add(row.name)
        if action := _action(row.name, group):
            self.loading.actions[row.name] = action

    def _group(self, case: Row) -> Group:
        """A case's own type counts before its group's, which may contradict it."""
        group = self._book.named(GROUPS, case, "Load group") if case.text("Load group") else case
        kinds = [
            case.choice("Action type", _KINDS, ""),
            group.choice("Load group type", _KINDS, ""),
            case.text("Load type"),
        ]
        kinds = [key(kind) for kind in kinds]
        name = group.name if group is not case else f"case {case.name}"
        if (kinds[0] or kinds[1]) == "permanent" or kinds[2] == "selfweight":
            return Group(name, "permanent")
        relation = group.choice("Relation", ("Standard", "Exclusive", "Together"), "Standard").lower()
        if "seismic" in kinds:
            return Group(name, "seismic", relation)
        if {"accidental", "fire"}.intersection(kinds):
            return Group(name, "accidental", relation)
        for text in (group.text("Load type").lower(), case.text("Load type").lower()):
            if category := next((category for word, category in _CATEGORIES.items() if word in text), None):
                return Group(name, "variable", relation, category)
        self._notes.assumed("variable cases of no known category have the combination factors of storage", case.name)
        return Group(name, "variable", relation, "storage")

    def _add_combination(self, row: Row) -> None:
        category, standard = key(row.text("Category")), key(row.text("National standard"))
        is_recipe = category.startswith("according") or (not category and bool(standard))
        factors = self._factors(row, is_recipe)
        if not factors:
            self._notes.warn("combinations left out because they are empty", row.name)
            return
        groups = {case: self._groups[case] for case in factors}
        if is_recipe:
            found = self._by_standard(row, standard, groups)
        elif key(row.text("Type")) == "envelope":
            found = recipes.envelope(groups)
        else:
            found = [dict.fromkeys(factors, 1.0)]

        ids = []
        for shares in found:
            own = {case: round(share * factors[case], 12) for case, share in shares.items()}
            spelt = " + ".join(f"{factor:g} {case}" for case, factor in own.items())
            ids.append(unused_name(f"{row.name}: {spelt}" if len(found) > 1 else row.name, self._taken))
            self._taken.add(ids[-1])
            self._source.draft.model.setdefault("combinations", []).append({"id": ids[-1], "factors": own})
        if len(ids) > 1:
            self.loading.envelopes.setdefault(row.name, []).extend(ids)
            self._notes.changed("combinations expanded by their load groups", f"{row.name} into {len(ids)}")
        if (
            ("sls" in standard or "serviceability" in standard)
            if is_recipe
            else category.startswith(("sls", "service"))
        ):
            self.loading.service += ids
        elif ids:
            self.loading.is_combined = True

    def _factors(self, row: Row, is_recipe: bool) -> dict[str, float]:
        """By case. A standard brings its own load factors, so there only the multipliers count."""
        factors: dict[str, float] = {}
        for number in row.sheet.numbered("Load case name"):
            if row.text(heading := f"Load case name {number}"):
                case = self._book.named(CASES, row, heading).name
                factor = 1.0 if is_recipe else row.number(f"Load factor {number}")
                factors[case] = factors.get(case, 0.0) + factor * row.number(f"Multiplier {number}", default=1.0)
        return {case: factor for case, factor in factors.items() if factor}

    def _by_standard(self, row: Row, standard: str, groups: dict[str, Group]) -> list[dict[str, float]]:
        if standard in _EUROCODE:
            self._notes.assumed(
                "combinations by EN 1990 have its recommended factors, and no national annex's", row.name
            )
            return recipes.by_rule(groups, _EUROCODE[standard])
        if standard.startswith("ibc"):
            self._notes.assumed("combinations by the IBC are those of ASCE 7-16", row.name)
            return list(self._asce_7(row, standard, groups))
        what = f"{row.name} ({row.text('National standard')})"
        self._notes.lose_load("combinations left out because their standard is unknown", what)
        return []

    def _asce_7(self, row: Row, standard: str, groups: dict[str, Group]) -> Iterator[dict[str, float]]:
        actions = {case: self.loading.actions[case] for case in groups if case in self.loading.actions}
        if len(actions) < len(groups):
            self._notes.lose_load("combinations by the IBC that leave out their accidental cases", row.name)
        model: Message = {"loadCases": [{"id": case} for case in actions]}
        try:
            found = load_combinations(model, actions, "asce7-lrfd" if "lrfd" in standard else "asce7-asd")
        except ModelError as error:
            raise recipes.TooMany(str(error)) from error
        return (each["factors"] for each in (found.service if "serviceability" in standard else found.strength))


def _action(case: str, group: Group) -> Action | None:
    """A code's combinations have no place for an accidental case."""
    if group.kind == "permanent":
        return Action("permanent")
    exclusive = f"group {group.name}" if group.relation == "exclusive" else f"case {case}"
    if group.kind != "variable":
        return Action("seismic", exclusive) if group.kind == "seismic" else None
    psi_0, _, psi_2 = recipes.PSI[group.category]
    return Action(group.category if group.category in ("snow", "wind") else "imposed", exclusive, psi_0, psi_2)
