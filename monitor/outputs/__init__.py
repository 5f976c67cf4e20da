"""Where results go: InfluxDB, notifications, tables and plots."""
