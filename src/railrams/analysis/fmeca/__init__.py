"""FMECA: counted from the field, designed on paper, and the one held against the other."""
