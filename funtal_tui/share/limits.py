"""What viewers may cost the presenter. docs/sharing.md lists these."""

VIEWERS = 400
LOGGING_IN = 400
NEW_CONNECTIONS_A_SECOND = 100
LOGIN_SECONDS = 60  # a student may be reading the question about the host key
LOGIN_BYTES = 16_384
REFUSAL_SECONDS = 1
COLUMNS = 300
ROWS = 100
KEYS_A_SECOND = 40
QUEUED_KEYS = 64
INPUT_BYTES_A_SECOND = 16_384  # a held key or a trackpad sends a packet for each few bytes
INPUT_BURST_BYTES = 65_536
INPUT_BYTES = 8_000_000
STALLED_SECONDS = 120
KEEPALIVE_SECONDS = 30
SEARCHED_STEPS = 2000
