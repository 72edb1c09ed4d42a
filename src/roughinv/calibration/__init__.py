"""From recorded traces to fields. Nothing here opens a file."""
