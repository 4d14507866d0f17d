"""Reads the large files, column by column: telemetry, offers and schedules."""
