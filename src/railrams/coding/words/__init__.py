"""Codes from word lists and from the log's frequent terms. Nothing here learns, or imports scikit-learn."""
