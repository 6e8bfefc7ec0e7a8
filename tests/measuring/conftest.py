from support.time_limit import time_limit  # noqa: F401
