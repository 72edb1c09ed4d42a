"""The commands, which import what they need only when they run."""
