"""What a host's buttons do: analyse, check, size, shape or lay out a study."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable

from ..errors import DeadlineExceeded, FailedPrecondition, KozoError, ModelError, ResourceExhausted
from ..messages import Message
from ..modelling.drawing import solids
from ..modelling.notes import Note
from ..modelling.steel_codes import is_allowable_strength, steel_code
from ..snap_through import design_stable
from ..transport.base import Cancellation
from ..transport.client import Client
from .design import Design
from .layout import layout_request
from .loading import DesignLoads
from .outcome import Outcome
from .responses import add_checks, add_statics
from .shaping import add_shape_variables, note_bounds
from .study import Study
from .study_model import StudyModel

#: The label of each task's button, and what it does.
TASKS = {
    "analyze": ("Analyse", "Find the forces, stresses and displacements"),
    "check": ("Check", "Check every member to the design code"),
    "size": ("Optimise", "Find the lightest sections"),
    "shape": ("Shape", "Find the lightest sections, and the best places for the movable joints"),
    "layout": ("Lay out", "Find the lightest truss within the region"),
}


def perform(
    client: Client,
    study: Study,
    task: str,
    *,
    timeout: float | None = None,
    cancel: Cancellation | None = None,
    on_progress: Callable[[Message], object] | None = None,
) -> Outcome:
    """Does one of `TASKS`. The keywords are those of `Client.call`, and `timeout` is for all the calls together.

    The `members` of an error are the ids of the drawn lines at fault.
    """
    if task not in TASKS:
        raise ModelError(f"there is no task {task!r}: use {', '.join(TASKS)}")
    work = _Work(client, study, timeout, cancel, on_progress)
    outcome: Outcome = getattr(work, task)()
    return outcome


class _Work:
    """The calls of one task, with a method of each task's name."""

    def __init__(
        self,
        client: Client,
        study: Study,
        timeout: float | None,
        cancel: Cancellation | None,
        on_progress: Callable[[Message], object] | None,
    ) -> None:
        self._client, self._study, self._cancel, self._on_progress = client, study, cancel, on_progress
        self._timeout, self._started = timeout, time.monotonic()
        self._progress: list[Message] = []

    def _controls(self) -> dict[str, Any]:
        left = None if self._timeout is None else self._timeout - (time.monotonic() - self._started)
        if left is not None and left <= 0:
            raise DeadlineExceeded(f"no answer within {self._timeout:g} s")
        return {"timeout": left, "cancel": self._cancel, "on_progress": self._note}

    def _note(self, progress: Message) -> None:
        # A design that is run again counts from zero, and the chart is of the run that gave the result.
        if not progress.get("iteration"):
            self._progress = []
        self._progress.append(progress)
        if self._on_progress:
            self._on_progress(progress)

    def _call(self, rpc: str, request: Message) -> Message:
        return self._client.call(rpc, request, **self._controls())

    def analyze(self) -> Outcome:
        built = self._subject()
        outcome = self._unoptimised("Analysed", "Static", built)
        with _naming_lines(built):
            outcome.request, outcome.answer = add_statics(outcome, self._call, built.model, built.loading)
        stress = max((each for each in outcome.values["stress"] if each is not None), default=0.0)
        figures = f"stress {stress:.4g} MPa, displacement {max(outcome.values['displacement']):.4g} mm"
        outcome.headline = f"ANALYSED: {outcome.mass:.5g} kg, {figures}"
        outcome.findings.append("the analysis is linear, and checks no limit: buckling needs Check or an optimiser")
        return _with_names(outcome, built.conversion.groups)

    def check(self) -> Outcome:
        settings = self._study.settings
        if not settings.code:
            raise ModelError("there is no code to check to: choose one, and a grade of steel")
        built, code = self._subject(), steel_code(settings.code)
        if not (built.model.get("combinations") or is_allowable_strength(code)):
            built.notes.warn("THE CHECK MAY BE UNSAFE: no case is marked, so the loads are taken as factored")
        if settings.displacement or settings.deflection or settings.drift:
            built.notes.warn("the check is of strength: only an optimiser applies the limits on movement")
        outcome = self._unoptimised("Checked", "CodeCheck", built)
        outcome.request = {"model": built.model, "code": code, "loads": built.loading.strength}
        with _naming_lines(built):
            outcome.answer = self._call("CodeCheck", outcome.request)
        add_checks(outcome, outcome.answer)
        self._add_forces(outcome, built.model, built.loading)
        return _with_names(outcome, built.conversion.groups)

    def size(self) -> Outcome:
        built = StudyModel(self._study)
        request, notes = built.sizing_request()
        return self._designed(built, request, self._design(built, request), list(notes))

    def shape(self) -> Outcome:
        built = StudyModel(self._study, will_move=True)
        request, notes = built.sizing_request()
        add_shape_variables(built, request, notes)
        shaped = self._design(built, request)
        note_bounds(request, shaped, notes)
        if not built.is_provisional:
            return self._designed(built, request, shaped, list(notes))

        # The faces have changed in size and slope, so their loads are found again and the sections follow.
        built = StudyModel(self._study, Design.of(shaped["model"], built.drawn))
        least = min((each["size"]["lower"] for each in request["variables"] if "size" in each), default=None)
        sizing, _ = built.sizing_request(least)
        result = self._design(built, sizing)
        if result["outcome"] == "CONVERGED" and shaped["outcome"] != "CONVERGED":
            result["outcome"] = "FEASIBLE"
            notes.warn("the search for the shape did not converge, so a lighter one may exist")
        notes.assumed("the shape is the best for the face loads as drawn, and the sections are for those on that shape")
        outcome = self._designed(built, sizing, result, list(notes))
        outcome.request = {**sizing, "model": request["model"]}
        return outcome

    def layout(self) -> Outcome:
        request, loading, notes = layout_request(self._study)
        try:
            result = self._call("Topology", request)
        except KozoError as error:
            error.members = error.nodes = ()  # They name nothing that is drawn.
            raise
        outcome = self._optimised("Topology", request, result, list(notes), loading)
        outcome.title, outcome.design = "Laid out", Design.of(result["model"], None)
        outcome.findings.insert(0, f"{len(outcome.solids)} bars, out of {int(result['candidates']):,} candidates")
        return _with_names(outcome, {})

    def _subject(self) -> StudyModel:
        study = self._study
        if not study.settings.of_design:
            return StudyModel(study)
        if study.design is None:
            raise ModelError("there is no design yet: optimise first, or turn off Use the last design")
        built = StudyModel(study, study.design)
        built.notes.assumed("this is the last design, under the study's present loads, supports and material")
        return built

    def _unoptimised(self, title: str, rpc: str, built: StudyModel) -> Outcome:
        """An outcome that is still to be filled in."""
        with _naming_lines(built):
            mass = self._call("Check", {"model": built.model})["totals"]["mass"]
        return Outcome(title, "", solids(built.model), mass, {}, rpc, {}, {}, notes=list(built.notes))

    def _design(self, built: StudyModel, request: Message) -> Message:
        with _naming_lines(built):
            return design_stable(self._client, request, **self._controls())

    def _designed(self, built: StudyModel, request: Message, result: Message, notes: list[Note]) -> Outcome:
        outcome = self._optimised("Design", request, result, [*built.notes, *notes], built.loading)
        outcome.design = Design.of(result["model"], built.drawn)
        return _with_names(outcome, built.conversion.groups)

    def _optimised(
        self, rpc: str, request: Message, result: Message, notes: list[Note], loading: DesignLoads
    ) -> Outcome:
        outcome = Outcome.of(rpc, request, result)
        outcome.progress, outcome.notes = self._progress, notes
        self._add_forces(outcome, result["model"], loading)
        return outcome

    def _add_forces(self, outcome: Outcome, model: Message, loading: DesignLoads) -> None:
        """An answer is not lost for want of the forces to colour it by."""
        try:
            add_statics(outcome, self._call, model, loading)
        except (DeadlineExceeded, FailedPrecondition, ResourceExhausted) as error:
            outcome.notes.append(Note("warning", f"its forces could not be found: {error}"))


@contextmanager
def _naming_lines(built: StudyModel) -> Iterator[None]:
    try:
        yield
    except KozoError as error:
        error.members = () if built.is_layout else built.conversion.sources(error.members, error.nodes)
        raise


def _with_names(outcome: Outcome, groups: dict[str, list[str]]) -> Outcome:
    outcome.values["section"] = [solid.name for solid in outcome.solids]
    if groups:
        group_of = {member: name for name, members in groups.items() for member in members}
        outcome.values["group"] = [group_of.get(solid.id) for solid in outcome.solids]
        sections = {group_of[solid.id]: solid.name for solid in outcome.solids if solid.id in group_of}
        outcome.findings += [f"group {name}: {section}" for name, section in sections.items()]
    return outcome
