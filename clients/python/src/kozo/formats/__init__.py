"""The file formats that models are read from and designs are written to."""
