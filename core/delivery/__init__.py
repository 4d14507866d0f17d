"""Carries notices out of the portal: by e-mail, by webhook and through the event feed."""
