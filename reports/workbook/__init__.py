"""Workbooks that hold each table twice: with labels, totals and filters for people, and by its keys for programs."""
