"""Deadlines, notices and documents, and their delivery by e-mail, webhook and the event feed."""

from core.notices.notice import Draft, Recipient, arms, drafts, holders_of, issue, link_to, notify
