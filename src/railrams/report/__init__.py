"""Results to a Document, and one renderer for each kind of output."""
