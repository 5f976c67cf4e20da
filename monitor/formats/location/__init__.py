"""What locating takes: picks, differential times, stations, velocity models and corrections."""
