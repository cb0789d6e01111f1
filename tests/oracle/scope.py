"""What the independent code check can judge. It refuses the rest, so that nothing passes unchecked."""

from __future__ import annotations

from parts import Message

#: The fields that the check honours, by the path of the message that holds them.
FIELDS = {
    "": "units plane nodes members sections materials supports constraints spans panels load_cases combinations",
    "members": "id start end section material kind up roll_degrees start_releases end_releases sense",
    "sections": "id profile i_shape box pipe angle fabrication",
    "materials": "id grade elastic_modulus shear_modulus density yield_stress ultimate_stress",
    "supports": "node fixed",
    "constraints": "id kind nodes",
    "spans": "id members buckling_length_y buckling_length_z restraints top_flange_held moment_factor load_level",
    "load_cases": "id nodal distributed pressures self_weight",
    "combinations": "id factors notional",
}


class NotCovered(ValueError):
    """The check has no rule for this."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise NotCovered(otherwise)


def require_fields(message: Message, known: str) -> None:
    """A field at its default value counts as unset."""
    unknown = {name for name, value in message.items() if value} - set(known.split())
    require(not unknown, f"the fields {sorted(unknown)}")


def require_model(model: Message) -> None:
    for path, known in FIELDS.items():
        for message in model.get(path, []) if path else [model]:
            require_fields(message, known)
