"""How many random histories the tests try. `make test DEPTH=5` tries five times as many."""

import os

DEPTH = int(os.environ.get("TEST_DEPTH", "1"))
THOROUGH = DEPTH > 1
"""The slowest tests then also take every combination, where they otherwise take a sample."""
