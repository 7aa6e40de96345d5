"""Strategies side by side, with their lower bound and best schedule. Optimizers side by side."""
