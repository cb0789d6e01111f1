"""The kozo workbench for FreeCAD: sizes the edges of a sketch or a shape as a truss or a frame."""
