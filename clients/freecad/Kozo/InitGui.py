"""FreeCAD runs this file when it starts."""

import kozo_freecad.workbench

kozo_freecad.workbench.register()
