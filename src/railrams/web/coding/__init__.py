"""Coding in the browser: the texts that one person is asked, their answers, and suggestions while they type."""
