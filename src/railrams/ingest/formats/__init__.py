"""Bytes to grids of text: delimited files, workbooks and encodings. Also the files that are no tables."""
