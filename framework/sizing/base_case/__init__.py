"""The plant that a design is weighed against, and what the design saves."""
