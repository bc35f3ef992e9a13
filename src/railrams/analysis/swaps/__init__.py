"""Parts that are swapped: the life from one change-out to the next, which needs no in-service date."""
