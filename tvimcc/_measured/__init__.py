"""An axis's `measured` entries, read and checked: logs and frequency responses."""
