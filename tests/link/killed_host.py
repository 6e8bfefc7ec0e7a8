"""`killed_host.py JOB PORT FOLDER PHASE...`: a host for each phase, which gets SIGKILL in it.

A phase is a call and the function in which it dies, such as `measure:sweep`. Prints how the
machine is some seconds after each death, as JSON.
"""

import json
import os
import signal
import sys
import traceback

import tvimcc
import tvimcc._commission.procedure  # once, and not in every host
from tvimcc._link.line import Line
from tvimcc._link.protocol import Flag, Kind, Request, report_of
from tvimcc._link.session import BAUD, Session

job, port, folder, *phases = sys.argv[1:]
CALLS = {
    "measure": lambda: tvimcc.measure(job, port, folder, axes=["y"]),
    "move": lambda: tvimcc.connect(job, port).move({"x": 45, "y": -20}),
    "jog": lambda: tvimcc.connect(job, port).jog("x", -5),
    "home": lambda: tvimcc.connect(job, port).home("y"),
    "run": lambda: tvimcc.connect(job, port).run(os.path.join(folder, "flower.part")),
}


def die_in(function):
    poll = Session.poll

    def mortal_poll(session):
        report = poll(session)
        is_under_way = {"_send_head": session.written, "_run_once": Flag.TOOL_ON in report.flags}
        if is_under_way.get(function, Flag.MOVING in report.flags) and any(
            frame.name == function for frame in traceback.extract_stack()
        ):
            os.kill(os.getpid(), signal.SIGKILL)
        return report

    Session.poll = mortal_poll


def watch():
    """Pings let the machine's time pass, and keep no motion alive."""
    line = Line(port, BAUD)
    for _ in range(400):
        line.ask(Request(Kind.PING))
    reports = [report_of(line.ask(Request(Kind.STATUS)).payload) for _ in range(20)]
    line.close()
    return {
        "codes": sorted({report.code for report in reports}),
        "active": any(report.flags & (Flag.MOVING | Flag.TOOL_ON) for report in reports),
        "drift": max(
            abs(a - b) for a, b in zip(reports[0].counts, reports[-1].counts, strict=True)
        ),
    }


results = {}
for phase in phases:
    call, function = phase.split(":")
    if not (host := os.fork()):
        die_in(function)
        try:
            CALLS[call]()
        except tvimcc.Error:
            traceback.print_exc()
        os._exit(1)
    results[phase] = {"exit": os.waitstatus_to_exitcode(os.waitpid(host, 0)[1]), **watch()}
print(json.dumps(results))
