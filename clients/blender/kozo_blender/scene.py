"""The scene's unit, and the results that are in it."""

from typing import Any


def metres(scene: Any) -> float:
    """The size of the scene's unit."""
    return 1.0 if scene.unit_settings.system == "NONE" else float(scene.unit_settings.scale_length)


def results(scene: Any, source: Any) -> list[Any]:
    """The objects that show a mesh's results, from the oldest."""
    found = [each for each in scene.objects if each.get("kozo_source") == source.name]
    return sorted(found, key=lambda each: each.get("kozo_number", 0))
