"""How many failures the next period will bring."""
