"""The task panel."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

import kozo
from kozo import cad

from .form import Form, add_row
from .geometry import highlight, is_open, selected
from .members import draw, repaint
from .pages import Pages
from .study import Study

_POLL_MILLISECONDS = 100
_ALERT_STYLE = "background: #ffd75e; color: black; font-weight: bold; padding: 4px"


class Panel:
    """Collects a study, runs it on another thread, and draws the result."""

    def __init__(self, document: Any) -> None:
        """Shows the document's study. A new one starts with the selection as its members."""
        self._document, self._study = document, Study.of(document)
        #: The call that is running, and what is done when it ends.
        self._running: tuple[kozo.Run, Callable[[], None]] | None = None
        self._outcome: cad.Outcome | None = None
        self.form = QtGui.QWidget(windowTitle="Optimise structure", objectName="kozo")
        self._timer = QtCore.QTimer(self.form, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

        rows = QtGui.QFormLayout(self.form, verticalSpacing=3)
        self._fields = fields = Form(self._study.settings, self._guarded)

        # Running it. The address is not kept in the document, which would then choose where another's token is sent.
        self._server = QtGui.QLineEdit(_preferences().GetString("Server"), objectName="server")
        self._server.setPlaceholderText("this computer")
        self._server.setToolTip("HOST:PORT or https://HOST:PORT. Empty: one on this computer, started if need be")
        self._program = QtGui.QLineEdit(_preferences().GetString("Program"), objectName="program")
        self._program.setPlaceholderText("kozo program, if not found")
        add_row(rows, "Server", self._server, self._program)
        self._tasks = [fields.button(text, partial(self._start, task), tip) for task, (text, tip) in cad.TASKS.items()]
        self._stop = fields.button("Stop", self._cancel)
        add_row(rows, "", *self._tasks[:2], self._stop)
        add_row(rows, "", *self._tasks[2:])
        fields.add_settings(rows, "Run")

        # The outcome.
        self._show = fields.choice("show", {"": "Automatic", **cad.QUANTITIES})
        self._show.currentIndexChanged.connect(lambda *_: self._guarded(self._repaint))
        self._report = fields.button("Report", self._write_report, "Write the last result as a web page")
        add_row(rows, "Show", self._show, self._report)
        self._alert = QtGui.QLabel(objectName="alert", styleSheet=_ALERT_STYLE, wordWrap=True)
        rows.addRow(self._alert)
        self._alert.hide()
        self._status = QtGui.QPlainTextEdit(objectName="status", readOnly=True, maximumHeight=90)
        rows.addRow(self._status)

        # The study comes last, so that a short window cannot hide a warning.
        self._pages = Pages(document, self._study, fields, rows)
        if not self._study.members and selected("Edge"):
            self._pages.use_selection()
        fields.grey_out()
        self._refresh()

    def getStandardButtons(self) -> int:
        """FreeCAD asks for this."""
        close = QtGui.QDialogButtonBox.Close
        return int(getattr(close, "value", close))

    def reject(self) -> bool:
        """FreeCAD calls this to close the panel."""
        self._timer.stop()
        self._cancel()
        if is_open(self._document):
            self._keep()
        FreeCADGui.Control.closeDialog()
        return True

    def _guarded(self, action: Callable[[], None]) -> None:
        """Does something to the study as the fields now have it, and shows any error."""
        try:
            if not is_open(self._document):
                raise kozo.KozoError("the document has been closed")
            if self._running is None:
                self._say(self._outcome)
            self._keep()
            action()
            self._keep()
        except kozo.KozoError as error:
            self._alert.setText("That could not be done. Read below.")
            self._alert.setVisible(not isinstance(error, kozo.Cancelled))
            self._status.setPlainText(str(error))
            if error.members:
                highlight(self._document, list(error.members))
        except Exception as error:
            self._status.setPlainText(f"The add-on failed: {error!r}. The report view has the details.")
            raise
        finally:
            self._refresh()

    def _keep(self) -> None:
        self._study.settings = self._fields.values()
        self._study.keep(self._document)

    def _refresh(self) -> None:
        self._pages.refresh()
        for button in self._tasks:
            button.setEnabled(self._running is None)
        self._stop.setEnabled(self._running is not None)
        self._report.setEnabled(self._running is None and self._outcome is not None)

    def _client(self) -> kozo.Client:
        _preferences().SetString("Server", self._server.text())
        _preferences().SetString("Program", self._program.text())
        return cad.client_for(self._server.text(), self._program.text().strip())

    def _start(self, task: str) -> None:
        self._alert.hide()
        self._outcome = None
        study = self._study.read(self._document, task)
        job = cad.Job(self._client(), study, task)
        self._await(job, lambda: self._draw(job.outcome()))

    def _write_report(self) -> None:
        folder = Path(self._document.FileName).parent if self._document.FileName else Path.home()
        usual = str(folder / f"{self._document.Name}.html")
        path, _ = QtGui.QFileDialog.getSaveFileName(self.form, "Report", usual, "Web page (*.html)")
        if not (path and (outcome := self._outcome)):
            return
        run = cad.start_report(self._client(), outcome, path, self._document.Label)

        def show() -> None:
            run.result()
            self._say(outcome)
            QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(path))

        self._await(run, show)

    def _await(self, run: kozo.Run, then: Callable[[], None]) -> None:
        self._running = run, then
        self._status.setPlainText(run.status())
        self._timer.start()

    def _cancel(self) -> None:
        if self._running:
            self._running[0].cancel()

    def _poll(self) -> None:
        if self._running is None:
            return
        run, then = self._running
        if not run.done:
            self._status.setPlainText(run.status())
            return
        self._timer.stop()
        try:
            self._guarded(then)
        finally:
            # Not sooner: FreeCAD handles clicks while it draws.
            self._running = None
            self._refresh()

    def _draw(self, outcome: cad.Outcome) -> None:
        """Warnings and broken limits also go to the report view, which outlasts the panel."""
        draw(self._document, outcome, self._show.currentData())
        self._outcome = outcome
        self._say(outcome)
        if outcome.concerns:
            FreeCAD.Console.PrintWarning("\n".join([outcome.summary, *outcome.concerns, ""]))

    def _say(self, outcome: cad.Outcome | None) -> None:
        """Shows an outcome, or nothing, in place of any error."""
        self._status.setPlainText(str(outcome or ""))
        self._alert.setText(f"{outcome.summary}. Read below before you use this result." if outcome else "")
        self._alert.setVisible(bool(outcome and outcome.concerns))

    def _repaint(self) -> None:
        repaint(self._document, self._show.currentData())


def _preferences() -> Any:
    return FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Mod/Kozo")
