"""Who is acting and whether they may: people, tokens and the audit trail."""
