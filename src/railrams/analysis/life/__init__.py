"""Parts that are replaced, not repaired: one life each."""
