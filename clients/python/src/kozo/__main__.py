"""`python -m kozo`: converts, sizes and writes IFC, SAF and DXF files."""

from __future__ import annotations

import json
import os
import sys
from argparse import Namespace

from . import arguments
from .errors import KozoError, ModelError
from .formats.files import check_output, check_place, convert, write
from .messages import Message, check_keys, drop_nulls, parse_json
from .modelling.notes import some
from .modelling.sizing import Sizing, describe
from .results.result import Result
from .snap_through import design_stable
from .transport.client import Client
from .transport.local import connect_or_start

_REFUSED, _INFEASIBLE, _INTERRUPTED = 1, 3, 130


def main(words: list[str]) -> int:
    """Runs a command, and returns its exit status."""
    given = arguments.parse(words)
    try:
        return {"convert": _convert, "size": _size, "write": _write}[given.command](given)
    except KozoError as error:
        _tell(f"error: {error}")
        return _REFUSED
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _REFUSED


def _tell(text: str) -> None:
    if text:
        print(text, file=sys.stderr)


def _convert(given: Namespace) -> int:
    conversion = convert(given.file, arguments.options(given))
    print(json.dumps(conversion.model, indent=1), flush=True)
    _tell(conversion.summary())
    return 0


def _size(given: Namespace) -> int:
    # Refuse what cannot be written before the work starts.
    check_output(given.out, given.overwrite)
    if given.report:
        check_place(given.report, given.overwrite)

    options = arguments.options(given)
    conversion = convert(given.file, options)
    _tell(conversion.summary())
    sizing = Sizing(**{name: getattr(given, name) for name in Sizing.__dataclass_fields__})
    request, notes = sizing.plan(conversion)
    _tell("\n".join(str(note) for note in notes if note.level != "warning"))

    with connect_or_start(given.server) as client:
        result, steps = _design(client, request)
        # A Windows pipe cannot carry every letter of an id.
        summary = describe(result, conversion.notes, notes)
        print(summary.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding), flush=True)

        # The design is written first, so that a report that fails cannot lose it.
        feasible = result["outcome"] != "INFEASIBLE"
        if feasible:
            _tell(str(write(result, given.out, source=given.file, options=options, overwrite=given.overwrite)))
        else:
            _tell(f"{given.out} was not written")
        if given.report:
            about: Message = {"conversion": conversion, "notes": notes, "progress": steps, "title": given.file.name}
            Result("Design", request, result, client=client, **about).save(given.report, overwrite=given.overwrite)
    return 0 if feasible else _INFEASIBLE


def _design(client: Client, request: Message) -> tuple[Message, list[Message]]:
    """The result, and the progress of the run that gave it. Snap-through may take several runs."""
    steps: list[Message] = []

    def keep(step: Message) -> None:
        if step["iteration"] == 0:
            steps.clear()
        steps.append(step)

    return design_stable(client, request, on_progress=keep), steps


def _write(given: Namespace) -> int:
    try:
        answer: Message = parse_json(sys.stdin.buffer.read() if str(given.answer) == "-" else given.answer.read_bytes())
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot read {given.answer} as JSON: {error}") from error
    check_keys(answer)
    if isinstance(answer, dict) and (nulls := drop_nulls(answer)):
        _tell(f"warning: null was read as zero or unset in {some(nulls)}")
    _tell(
        str(write(answer, given.out, source=given.source, options=arguments.options(given), overwrite=given.overwrite))
    )
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
