"""The `funtal` command."""
