"""Numbers and names in words, and the summaries that commands print."""
