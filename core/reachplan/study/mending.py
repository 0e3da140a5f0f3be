"""Applying a finding's one-click fix to a study."""

from dataclasses import replace

from reachplan.build.finding import Finding
from reachplan.model.errors import InputError
from reachplan.study.study import Study


def can_mend(study: Study, finding: Finding) -> bool:
    """Whether `mend` can. A file can be read again only while its upload is at hand."""
    if finding.reread is None:
        return bool(finding.fix)
    given = study.files.get(finding.reread[0])
    return given is not None and not given.problem


def mend(study: Study, finding: Finding) -> None:
    """Change the settings, or read a file in another way. If that is refused, nothing changes."""
    if finding.reread is None:
        study.set(**finding.fix)
        return
    role, changes = finding.reread
    given = study.files[role]
    again = replace(given, options=given.options.changed(changes))
    study.use_file(role, again, study.scenario.area)
    if problem := study.files[role].problem:
        study.files[role] = given
        raise InputError(problem)
