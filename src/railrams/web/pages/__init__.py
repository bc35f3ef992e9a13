"""The pages, a file to a topic. Each names the least role that may see it and change it."""
