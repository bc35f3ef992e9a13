"""`code`: proposals for the blank cells of a log, and the rows that are most worth a person's time."""
