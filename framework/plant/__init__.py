"""A plant, and the case that joins it to its site and economics."""
