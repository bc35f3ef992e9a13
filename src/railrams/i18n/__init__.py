"""Sentences for the user, the fixed terms of results, and their translations."""
