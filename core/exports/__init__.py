"""The one exporter: any report's rows as CSV, XLSX or JSON."""
