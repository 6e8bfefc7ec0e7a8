"""Offline design: from a job to certified gains."""
