"""Letters, workbooks and the wording of notices."""
