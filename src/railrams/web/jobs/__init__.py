"""Work in the background: a queue in the database, and the process that works it off."""
