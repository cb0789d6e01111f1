"""An optimised design in a form that a host can save, and lay over its drawing again to analyse or check it."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass

from ..errors import ModelError
from ..messages import Message, Point, by_id, node, positions
from ..modelling.lines import Line


@dataclass(frozen=True)
class Design:
    """Sections and joints. Loads, supports and the material stay the study's, so they may change afterwards."""

    #: A Model message with only those parts.
    model: Message
    #: Where each joint was drawn. None for a layout, whose bars are its own.
    drawn: dict[str, Point] | None

    @classmethod
    def of(cls, model: Message, drawn: dict[str, Point] | None) -> Design:
        """From the model of an optimiser's result."""
        used = {member["section"] for member in model["members"]}
        parts: Message = {
            name: model[name] for name in ("units", "nodes", "members", "spans", "plane") if name in model
        }
        return cls({**parts, "sections": [each for each in model["sections"] if each["id"] in used]}, drawn)

    def to_text(self) -> str:
        """As JSON."""
        return json.dumps(asdict(self), separators=(",", ":"))

    @classmethod
    def from_text(cls, text: str) -> Design:
        """The inverse of `to_text`."""
        try:
            design = cls(**json.loads(text))
            design.lines()
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise ModelError("the saved design cannot be read: optimise again") from error
        return design

    def lines(self) -> list[Line]:
        """Its members, as bars."""
        places = positions(self.model)
        return [
            Line(places[bar["start"]], places[bar["end"]], bar["id"], fields={"section": bar["section"], "kind": "BAR"})
            for bar in self.model["members"]
        ]

    def lay_over(self, model: Message, tolerance: float) -> None:
        """Gives the model of the same drawing its sections and its shape."""
        drawn, members, places = self.drawn or {}, by_id(self.model, "members"), positions(model)

        # Rounding may give the same joints other ids, so they are matched through the members.
        ends = [
            (member[end], members[member["id"]][end])
            for member in model["members"]
            if member["id"] in members
            for end in ("start", "end")
        ]
        has_same_members = members.keys() == by_id(model, "members").keys()
        if not has_same_members or any(math.dist(places[now], drawn[then]) > tolerance for now, then in ends):
            raise ModelError("the members have changed since the last design: optimise again, or use the drawing")

        moved = positions(self.model)
        for now, then in ends:
            if moved[then] != tuple(drawn[then]):
                places[now] = moved[then]
        model["nodes"] = [node(id_, place) for id_, place in places.items()]
        model["sections"], model["spans"] = self.model["sections"], self.model.get("spans", [])
        for member in model["members"]:
            designed = members[member["id"]]
            member.update({name: designed[name] for name in ("section", "up") if designed.get(name)})
