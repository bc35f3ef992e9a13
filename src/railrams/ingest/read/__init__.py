"""Files to typed tables. Every guess about what a file means is made on this way, and only once."""
