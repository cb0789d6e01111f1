"""Slabs, walls and area loads: what each rests on, and how its load gets to the members."""
