"""Participants' eligibility and performance."""
