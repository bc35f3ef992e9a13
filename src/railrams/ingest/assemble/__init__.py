"""Typed tables and settings to a Study: breakdown, fleet, period and repeats. Nothing here reads a file."""
