"""`programme`: which items to renew on which unit in which year, within the depot's limits."""
