"""Showing the debugger to a class over SSH. `address` can be imported without asyncssh."""
