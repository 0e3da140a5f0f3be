"""Applying a finding's one-click fix to a study."""

from dataclasses import replace

from reachplan.building.finding import Finding
from reachplan.scenario.layers import ReadOptions
from reachplan.study.study import Study


def can_mend(study: Study, finding: Finding) -> bool:
    """Whether `mend` can. A file can be read again only while its upload is at hand."""
    if finding.reread is None:
        return bool(finding.fix)
    return finding.reread[0] in study.files


def mend(study: Study, finding: Finding) -> None:
    """Change the settings, or read a file in another way. If that is refused, nothing changes."""
    if finding.reread is None:
        study.set(**finding.fix)
    else:
        role, changes = finding.reread
        read_again(study, role, study.files[role].options.changed(changes))


def read_again(study: Study, role: str, options: ReadOptions) -> None:
    """Read the upload in this role in another way. If that is refused, nothing changes."""
    again = replace(study.files[role], options=options)
    if role == "roads":
        study.read_roads_again(again, study.scenario.area)
    else:
        study.read_file(role, again)
