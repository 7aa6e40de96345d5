"""Strategies side by side, and the linear programme that bounds them all."""
