"""The kozo workbench for FreeCAD: analyses, checks and optimises a sketch or a shape as a truss or a frame."""
