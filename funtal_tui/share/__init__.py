"""Showing the debugger to a class over SSH. Only `server` and `credentials` import asyncssh."""
