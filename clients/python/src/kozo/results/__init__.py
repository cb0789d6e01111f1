"""Answers for people: summaries, tables and pictures."""
