"""Where the tables of a grid stand: their headers, and the rows among them that are no records."""
