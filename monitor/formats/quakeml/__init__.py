"""QuakeML, read and written."""
