"""What adapts or learns while the machine runs: ripple, hum, friction and a table by place."""
