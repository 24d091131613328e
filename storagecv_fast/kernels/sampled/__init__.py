"""Outage histories, and what stores make of them."""
