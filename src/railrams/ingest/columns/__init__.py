"""Which column has which role, and its text as dates, numbers and units."""
