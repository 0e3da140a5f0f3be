"""The operating system's commonest refusals, which it words only in its own language."""

import errno

from reachplan.model.facts import phrase, say

_CAUSES = {
    errno.ENOENT: phrase("No such file or directory"),
    errno.EACCES: phrase("Permission denied"),
    errno.ENOSPC: phrase("No space left on device"),
    errno.EISDIR: phrase("Is a directory"),
    errno.ENOTDIR: phrase("Not a directory"),
    errno.EROFS: phrase("Read-only file system"),
}


def system_cause(error: OSError) -> str:
    known = _CAUSES.get(error.errno or 0)
    return say(known) if known else error.strerror or str(error)
