"""One module for each part of the report. A command prints the same section."""
