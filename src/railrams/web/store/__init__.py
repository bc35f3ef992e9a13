"""The database as a study: changes, imports, and the Study that analyses run on."""
