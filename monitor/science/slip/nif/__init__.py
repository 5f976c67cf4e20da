"""The Network Inversion Filter (Segall and Matthews 1997), with a slip rate that rests and bursts."""
