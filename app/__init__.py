"""The Joint Replenishment Problem with obsolescence."""
