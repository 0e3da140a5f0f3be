"""From a path, an upload or an archive to a file of a known format."""
