"""What to look at this month: units likely to fail, faults that came back, and rates that stepped up."""
