"""The numerical core. Internal: its names may change in any release."""
