"""`funtal test`: marking many programs, against their own comments or a specification."""
