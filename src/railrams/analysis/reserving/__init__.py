"""How many units to hold in reserve."""
