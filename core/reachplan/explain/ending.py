"""How a run ended, in words."""

from reachplan.model.result import Result

_ENDINGS = {
    "optimal": "Proven best after {seconds:.1f} s.",
    "time_limit": "Stopped at the time limit after {seconds:.1f} s.",
    "cancelled": "Stopped on request after {seconds:.1f} s.",
    "exhausted": "Stopped after {seconds:.1f} s, as this method had nothing left to try.",
    "fault": "Stopped by an unexpected fault after {seconds:.1f} s. The log has the details.",
}


def ending(result: Result) -> str:
    reason = result.stop_reason if result.stop_reason in ("exhausted", "fault") else result.status
    return _ENDINGS["optimal" if result.status == "optimal" else reason].format(
        seconds=result.seconds
    )
