"""From bytes to a Study: files -> grids -> tables -> typed columns -> Study."""
