"""What is known: settings, breakdown, fleet and exposure, failure log, worksheets."""
