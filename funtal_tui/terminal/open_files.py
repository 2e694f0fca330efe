"""Unix limits how many files and sockets a process may have open."""

import contextlib


def allow_open_files(count: int) -> None:
    """Some systems start at 256, where a class would leave the presenter no file to save to."""
    with contextlib.suppress(ImportError, OSError, ValueError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if soft != resource.RLIM_INFINITY and soft < count:
            most = count if hard == resource.RLIM_INFINITY else min(count, hard)
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))
