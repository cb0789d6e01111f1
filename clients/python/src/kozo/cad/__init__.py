"""What the FreeCAD, Blender and Grasshopper clients share: a drawn study, the tasks on it, and how to show them."""

from .design import Design
from .job import Job, client_for, start_report, write_report
from .meshes import prism
from .outcome import Outcome
from .painting import QUANTITIES, Legend, paint
from .region import is_flat
from .settings import CONTROLS, Control, Settings
from .study import (
    ACTIONS,
    DIRECTIONS,
    GROUP_FAMILIES,
    KEEP,
    SPANS,
    SUPPORTS,
    EdgeLoad,
    FaceLoad,
    Group,
    Movable,
    PointLoad,
    Study,
)
from .study_model import StudyModel, sizing_of
from .tasks import TASKS, perform

__all__ = [
    "ACTIONS",
    "CONTROLS",
    "DIRECTIONS",
    "GROUP_FAMILIES",
    "KEEP",
    "QUANTITIES",
    "SPANS",
    "SUPPORTS",
    "TASKS",
    "Control",
    "Design",
    "EdgeLoad",
    "FaceLoad",
    "Group",
    "Job",
    "Legend",
    "Movable",
    "Outcome",
    "PointLoad",
    "Settings",
    "Study",
    "StudyModel",
    "client_for",
    "is_flat",
    "paint",
    "perform",
    "prism",
    "sizing_of",
    "start_report",
    "write_report",
]
