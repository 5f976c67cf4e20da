"""The update cycle, and the scheduler and the replay that both drive it."""
