"""The one table reader: CSV, TSV, workbooks and ZIP files of them, as people really save them."""
