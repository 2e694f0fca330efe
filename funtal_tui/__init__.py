"""The FunTAL debugger. Only its command line is public."""
