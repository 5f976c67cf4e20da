"""Speed and skill, each beside a baseline in the same run. `make bench`, or `python -m benchmarks NAME`."""
