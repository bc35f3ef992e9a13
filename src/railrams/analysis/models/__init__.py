"""Choosing the model of each item: repaired, swapped at failure, or early failures and then wear-out."""
