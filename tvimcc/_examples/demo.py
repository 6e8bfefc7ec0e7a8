"""The demo's job, which has logs and no model, and the simulated machine that made the logs."""

NAME = "stage-logs"

JOB = """\
# A two-axis stage that is known only from its logs. No model is typed, and no gain.
format = 1
name = "stage_logs"
sample_time = 0.00025
length_unit = "mm"
on_fault = "stop"

[axes.x]
measured = ["logs/x-sweep.csv", "logs/x-shake-1.csv", "logs/x-shake-2.csv", "logs/x-shake-3.csv"]
resolution = 2e-5  # mm per count
travel = [-100.0, 100.0]
u_max = 8.0  # A
max_error = 0.5  # the following error that trips a fault
stall_time = 0.25

[axes.y]
measured = ["logs/y-sweep.csv", "logs/y-shake-1.csv", "logs/y-shake-2.csv", "logs/y-shake-3.csv"]
resolution = 2e-5
travel = [-60.0, 60.0]
u_max = 6.0
max_error = 0.5
stall_time = 0.25

[contour]
master = "x"
range = [-80, 80]
rate = 60  # ds/dt, in mm/s
ramp_time = 0.4  # from rest to that rate, and back to rest

[contour.path]
x = "s"
y = "8*sin(pi*s/16)"
"""

MACHINE = """\
# The simulated linear-motor stage that made the logs. The design never reads this file.
# Its resonances move along the stroke. Forces are in A, and lengths in mm.
[axes.x]
plant = { domain = "s", num = [2600.0], den = [1.0, 3.0, 0.0], delay = 0.00015 }
lag = 0.00012
modes = [
    { frequency = 240.0, damping = 0.02, fraction = 0.5, slope = 0.15 },
    { frequency = 610.0, damping = 0.015, fraction = -0.3, slope = -0.1 },
]
friction = { level = 0.12, presliding = 0.01, static = 0.15, stribeck_speed = 2.0 }
ripple = [{ pitch = 24.0, amplitude = 0.06, phase = 0.7 }, { pitch = 12.0, amplitude = 0.025 }]
noise_counts = 0.3

[axes.y]
plant = { domain = "s", num = [5200.0], den = [1.0, 5.0, 0.0], delay = 0.00015 }
lag = 0.00012
modes = [{ frequency = 330.0, damping = 0.02, fraction = -0.7, slope = 0.3 }]
friction = { level = 0.07, presliding = 0.01, static = 0.09, stribeck_speed = 2.0 }
ripple = [{ pitch = 24.0, amplitude = 0.04, phase = -1.9 }]
noise_counts = 0.3
"""
