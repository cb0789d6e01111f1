"""Gathers a factored sum of load cases onto the nodes and members."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from chain import Actions, Chain
from panels import Panel
from parts import Array, Message, named, upward, vector


def combination(model: Message, load: str) -> Message:
    """That of this id, or one of the case alone."""
    return next((each for each in model.get("combinations", []) if each["id"] == load), {"factors": {load: 1.0}})


class Loads:
    def __init__(self, model: Message, chains: dict[str, Chain], combined: Message, weighed: bool = True) -> None:
        """Unless `weighed`, self-weight is left out."""
        self.model, self.chains = model, chains
        self.nodal = {node["id"]: np.zeros(6) for node in model["nodes"]}
        self.actions = {name: Actions() for name in chains}
        #: By node and DOF.
        self.settlements = defaultdict[tuple[str, str], float](float)

        for case in model.get("load_cases", []):
            if factor := combined["factors"].get(case["id"]):
                self._add(case, factor)
                if weighed and "self_weight" in case:
                    self._weigh(factor * vector(case["self_weight"]))
        self._lean(vector(combined.get("notional")))

    def _add(self, case: Message, factor: float) -> None:
        for load in case.get("nodal", []):
            self.nodal[load["node"]] += factor * np.r_[vector(load.get("force")), vector(load.get("moment"))]
        for load in case.get("settlements", []):
            self.settlements[load["node"], load["dof"]] += factor * load["value"]

        for load in case.get("temperatures", []):
            rates = [load.get("change", 0), 0, 0, 0, load.get("gradient_z", 0), -load.get("gradient_y", 0)]
            expansion = self.chains[load["member"]].material["thermal_expansion"]
            self.actions[load["member"]].strains += factor * expansion * np.array(rates)

        for load in case.get("point", []):
            force, moment = (factor * self._local(load, key) for key in ("force", "moment"))
            self._point(load["member"], np.r_[load.get("position", 0), force, moment])
        for load in case.get("distributed", []):
            keys = "intensity", "end_intensity" if "end_intensity" in load else "intensity"
            first, last = (factor * self._local(load, key) for key in keys)
            self._spread(load["member"], np.r_[load.get("start_position", 0), load.get("end_position", 1), first, last])

        for load in case.get("pressures", []):
            self._press(load, factor)

    def _local(self, load: Message, key: str) -> Array:
        """In the member's axes, and per true length."""
        value = vector(load.get(key))
        value = value if load.get("local") else self.chains[load["member"]].axes @ value
        if load.get("projected") and value.any():
            value *= np.linalg.norm(value[1:]) / np.linalg.norm(value)
        return value

    def _point(self, member: str, rows: Any) -> None:
        self.actions[member].points = np.vstack([self.actions[member].points, rows])

    def _spread(self, member: str, rows: Any) -> None:
        self.actions[member].spread = np.vstack([self.actions[member].spread, rows])

    def _weigh(self, gravity: Array) -> None:
        for name, chain in self.chains.items():
            intensity = chain.weight * chain.axes @ gravity
            self._spread(name, np.r_[0, 1, intensity, intensity])

    def _press(self, load: Message, factor: float) -> None:
        panel = Panel(named(self.model, "panels", load["panel"]), self.model)
        for name, share in panel.shares.items():
            chain = self.chains[name]
            pressure = factor * chain.axes @ panel.pressure(load)
            self._spread(name, np.hstack([share.strips[:, :2], np.kron(share.strips[:, 2:], pressure / chain.length)]))
            self._point(name, np.column_stack([[0, 1], np.outer(share.corners, pressure), np.zeros((2, 3))]))

    def weights(self) -> dict[str, float]:
        """The downward force at each node, with that on its members by the lever rule."""
        down = -upward(self.model)
        weights = {node: float(load[:3] @ down) for node, load in self.nodal.items()}
        for name, chain in self.chains.items():
            positions, forces = chain.all_forces(self.actions[name])
            for node, shares in zip(chain.nodes, (1 - positions, positions)):
                weights[node] += float(shares @ forces @ down)
        return weights

    def _lean(self, notional: Array) -> None:
        """Each downward force brings a notional one, which acts at the nodes."""
        for node, weight in self.weights().items():
            self.nodal[node][:3] += weight * notional
