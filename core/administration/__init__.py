"""What core itself declares, as an app does: people, the inbox, jobs and the rules' dates."""
