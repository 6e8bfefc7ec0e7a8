"""One self-contained HTML page that says how a design is expected to do."""
