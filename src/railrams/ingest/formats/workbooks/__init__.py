"""Workbooks as grids, in which a cell means what Excel shows.

A file for each format finds the filled cells and their number formats. `sheet.py` makes a grid of them, so what a
format means is decided once, in `number_formats.py` and `shown.py`.
"""
