"""Items that are repaired and go on: the power-law process and the evidence for ageing."""
